"""`vnembed verify`."""

import typer

from vnembed.cli.options import AsJson, InstanceFile, SolutionFile
from vnembed.cli.summary import listed, missing_of
from vnembed.cli.terminal import FAILED, figure, say, say_json, warn

_MOST_SHOWN = 50


def command(instance: InstanceFile, solution: SolutionFile, as_json: AsJson = False) -> None:
    """Check anyone's solution against its instance."""
    import vnembed
    from vnembed.model.deployed import reordering_hint

    problem, answer = vnembed.read(instance), vnembed.read_solution(solution)
    violations = vnembed.verify(problem, answer)
    if as_json:
        say_json({"valid": not violations, "violations": violations})
    elif violations:
        for violation in violations[:_MOST_SHOWN]:
            say(violation)
        more = f" (the first {_MOST_SHOWN} are above; --json lists all)" if len(violations) > _MOST_SHOWN else ""
        say(f"not valid: {len(violations)} violation{'s' * (len(violations) > 1)}{more}")
    else:
        embedded = f"{len(answer.embeddings)} of {len(problem.requests)} requests embedded"
        say(f"valid: {embedded}, profit {figure(answer.profit)}, cost {figure(answer.cost)}")
    note = warn if as_json else say
    if violations and (hint := reordering_hint(problem, answer)):
        note(f"note: {hint}")
    if not violations and (missing := missing_of(problem, answer)):
        note(f"note: it leaves out {len(missing):,} required request{'s' * (len(missing) > 1)}: {listed(missing)}")
    if violations:
        raise typer.Exit(FAILED)
