import naive

import vnembed
from vnembed.model.rejections import Tally, condensed


def test_reasons_agree_with_the_status_and_with_enumeration():
    claims = 0
    for seed in range(60):
        tree = naive.planning_instance(seed, naive.NEW_KEYS)
        solution = vnembed.solve(vnembed.Instance.from_dict(tree), time_limit=None, threads=1, gap=0)
        possible = {names for names, _, _ in naive.feasible_plans(tree)}
        for name, rejection in solution.rejected.items():
            assert rejection.reason != "not_found", seed
            if rejection.reason in ("no_host", "no_path", "cannot_fit"):
                assert frozenset([name]) not in possible, seed
                claims += 1
            elif "proven" in rejection.detail:
                assert frozenset([name, *solution.embeddings]) not in possible, seed
    assert claims > 20


def test_many_alike_capacities_are_named_by_resource():
    hosts = [{"id": f"h{n}", "capacity": {"cpu": 1, "ram": 1}} for n in range(30)]
    substrate = vnembed.Instance.from_dict({"substrate": {"nodes": hosts}}).substrate
    alike = [Tally(f"cpu on h{n}", 2, 1.0) for n in range(1, 30)]
    links = [Tally(f"link {ends}", 1, 1.0) for ends in ("h0->h1 (#0)", "h1->h0 (#0)", "h1->h2 (#1)")]
    assert condensed(substrate, [*alike, *links, Tally("ram on h3", 1, 0.5)]) == [
        ("cpu on 29 hosts", 58, 29),
        ("bandwidth on 2 links", 3, 3),
        ("ram on h3", 1, 0.5),
    ]
    assert condensed(substrate, [Tally("cpu on h0", 1, 9.0), *alike]) == [
        ("cpu on 29 other hosts", 58, 29),
        ("cpu on h0", 1, 9),
    ]
    for telling in alike[:10], [Tally("cpu on h0", 1, 99.0), *alike]:
        assert condensed(substrate, telling) == telling
