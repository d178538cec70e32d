"""`vnembed bound`."""

from typing import Annotated

import typer

import vnembed
from vnembed.cli import options
from vnembed.cli.terminal import say, say_json, say_table

_PRICES_SHOWN = 10


def command(
    instance: options.InstanceFile,
    tolerance: Annotated[float, typer.Option(metavar="T", help="Stop when bound <= (1 + T) x value.")] = 1e-3,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds.", show_default="none")] = None,
    threads: options.Threads = None,
    epsilon: options.Epsilon = None,
    memory_limit: options.MemoryLimit = 1024,
    as_json: options.AsJson = False,
) -> None:
    """Solve the paper's LP: a limit on any profit, and the price of each resource."""
    from vnembed.model.loads import capacity_of, name_of, slot_of

    problem = vnembed.read(instance)
    with options.named_as_flags():
        lp = vnembed.relax(
            problem, tolerance, threads, time_limit=time_limit, epsilon=epsilon, memory_limit=memory_limit
        )
    if as_json:
        say_json(lp.to_dict())
        return
    rows: list[tuple[str, object]] = [("LP value", lp.value), ("bound", lp.bound)]
    rows.append(("time", f"{lp.seconds:.2f} s, {lp.rounds} pricing rounds"))
    if lp.inexact:
        rows.append(("not priced exactly", f"{len(lp.inexact)} of the requests; both figures hold, but are looser"))
    say_table(rows)
    say()
    substrate = problem.substrate
    dearest = [(slot, price.price) for price in lp.prices[:_PRICES_SHOWN] if (slot := slot_of(substrate, price))]
    if not dearest:
        say("No resource has a price: more capacity would not raise the LP's value.")
        return
    header = ("dearest resources", "capacity", "profit from one more unit")
    say_table([(name_of(substrate, slot), capacity_of(substrate, slot), price) for slot, price in dearest], header)
    if len(lp.prices) > _PRICES_SHOWN:
        say(f"... and {len(lp.prices) - _PRICES_SHOWN} more with a price; --json lists them all")
