"""What each single failure would do to a plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vnembed.arrays.codes import Codes, sum_by
from vnembed.arrays.embeddings import code_of
from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import Network, network_of
from vnembed.clock import Clock
from vnembed.model import arguments
from vnembed.model.deployed import check_at_once, restated
from vnembed.model.errors import located
from vnembed.model.instance import Instance
from vnembed.model.matching import Matched
from vnembed.model.outages import Outage
from vnembed.model.solution import Embedding, Solution, routes_of
from vnembed.model.tree import unknown
from vnembed.problem.obstacles import obstacle
from vnembed.problem.problem import Problem
from vnembed.problem.repairing import repair_run
from vnembed.problem.run import MAIN
from vnembed.search.search import search

# Beside those that are hit, a repair may move so many other requests.
_MOST_MOVABLE = 1000
# So many of the requests that a repair drops are tested for whether they could fit at all.
_MOST_TESTED = 5


class Failure(NamedTuple):
    """A `kind` is "link", "host" or a label's name. The figures are profits.

    `hit` is of the `requests` that have a node or a working path on what fails, and `survives` of those among them
    that carry on over backup paths. `lost` is what the best repair found falls short of the plan, by leaving out the
    `dropped` requests, and no repair loses less than `least_lost`.
    """

    kind: str
    name: str
    outage: Outage
    requests: tuple[str, ...] = ()
    hit: float = 0.0
    survives: float = 0.0
    lost: float = 0.0
    least_lost: float = 0.0
    dropped: tuple[str, ...] = ()


def failures(
    instance: Instance,
    solution: Solution,
    by: str | None = None,
    iterations: int = 1000,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> tuple[list[Failure], bool]:
    """Each link and host, or all hosts with each value of a label, the worst first; and whether that is all of them.

    Ctrl-C returns those that are done. Each repair takes so many iterations, so a seed gives the same figures anywhere.
    """
    iterations, seed = arguments.whole(iterations, "iterations", 0), arguments.whole(seed, "seed")
    cases, done, clock = list(_cases(instance, by)), list[Failure](), Clock()
    with located("solution"):
        check_at_once(instance, solution)
        plan = _Plan(instance, restated(instance, solution.embeddings))
    pool = ThreadPoolExecutor(arguments.thread_count(threads), thread_name_prefix="vnembed")
    try:
        for failure in pool.map(lambda case: plan.after(case, iterations, seed, clock), cases):
            done.append(failure)
            on_progress(len(done), len(cases))
    except KeyboardInterrupt:
        pass
    finally:
        clock.stop()
        pool.shutdown(wait=False, cancel_futures=True)
    return sorted(done, key=lambda one: (-one.lost, one.survives - one.hit, -one.hit)), len(done) == len(cases)


def _cases(instance: Instance, by: str | None) -> Iterator[Failure]:
    substrate = instance.substrate
    if by is None:
        joint = "->" if substrate.edge_mode == "directed" else "-"
        ends = [(tuple if joint == "->" else frozenset)((link.source, link.target)) for link in substrate.edges]
        parallels = Counter(ends)
        for position, link in enumerate(substrate.edges):
            alone = parallels[ends[position]] == 1
            name = (
                f"{link.source}{joint}{link.target}{'' if alone else f' #{position}'}" if link.id is None else link.id
            )
            yield Failure("link", name, Outage(links=frozenset([position])))
        yield from (Failure("host", host.id, Outage(hosts=frozenset([at]))) for at, host in enumerate(substrate.nodes))
        return
    if by not in substrate._labels:
        raise unknown(by, substrate._labels, "a label of any host", "by")
    members = defaultdict(list)
    for position, host in enumerate(substrate.nodes):
        if by in host.labels:
            members[host.labels[by]].append(position)
    yield from (Failure(by, value, Outage(hosts=frozenset(hosts))) for value, hosts in members.items())


class _Plan:
    def __init__(self, instance: Instance, embeddings: dict[str, Embedding]) -> None:
        self.substrate = substrate = instance.substrate
        self.requests = [request for request in instance.requests if request.id in embeddings]
        self.embeddings = [embeddings[request.id] for request in self.requests]
        problem = Problem(network_of(substrate), self.requests)
        codes = {r: code_of(substrate, request, self.embeddings[r]) for r, request in enumerate(self.requests)}
        self.network, self.profits, self.uses = problem.network, problem.value, problem.uses(Codes.of(codes))
        self.on_host: dict[int, set[int]] = defaultdict(set)
        self.on_link: dict[int, set[int]] = defaultdict(set)
        for number, embedding in enumerate(self.embeddings):
            for host in {*embedding.hosts.values()}.union(*(path.nodes for path in embedding.paths)):
                self.on_host[substrate.index[host]].add(number)
            for link in (link for path in embedding.paths for link in path.edges):
                self.on_link[link].add(number)

    def after(self, case: Failure, iterations: int, seed: int, clock: Clock) -> Failure:
        """A request whose backup alone is cut, or which survives, stays as it is and keeps what it has reserved."""
        outage, substrate = case.outage, self.substrate
        hit = sorted(
            set().union(*map(self.on_host.__getitem__, outage.hosts), *map(self.on_link.__getitem__, outage.links))
        )
        broken = [number for number in hit if not self._survives(self.embeddings[number], outage)]
        total, lost = (math.fsum(self.profits[numbers]) for numbers in (hit, broken))
        case = case._replace(requests=tuple(self.requests[r].id for r in hit), hit=total, survives=total - lost)
        if not broken:
            return case
        network, rng = self.network.without(*outage), np.random.default_rng(seed % 2**64)
        touched = self.uses.mapping[network.limit[self.uses.slot] == 0]
        others = rng.permutation(np.setdiff1d(np.arange(len(self.requests)), np.append(touched, hit)))
        movable = np.sort(np.append(broken, others[:_MOST_MOVABLE]))
        fixed = ~np.isin(self.uses.mapping, movable)
        room = network.limit - sum_by(self.uses.slot[fixed], self.uses.demand[fixed], len(network.limit))
        problem = Problem(network.within(room), [self.requests[r] for r in movable.tolist()])
        matches = {
            self.requests[r].id: Matched(self.embeddings[r].hosts, list(self.embeddings[r].paths))
            for r in movable.tolist()
        }
        run = repair_run(substrate, problem, matches, None, clock.share(1.0), seed)
        search(run, iterations, prove=False, ranks=MAIN + 1)
        dropped = movable[~run.admitted]
        lost = math.fsum(self.profits[dropped])
        # Where some requests could not move, the bound holds only for repairs that leave them alone.
        proven = len(others) <= _MOST_MOVABLE and run.complete
        least = math.fsum(problem.value) - run.bounds[MAIN] if proven else 0.0
        least = least if least > 1e-12 * math.fsum(problem.value) else 0.0
        least = max(least, self._beyond_repair(network, np.intersect1d(dropped, broken).tolist()))
        return case._replace(
            lost=lost, least_lost=min(lost, least), dropped=tuple(self.requests[r].id for r in dropped.tolist())
        )

    def _beyond_repair(self, network: Network, numbers: list[int]) -> float:
        """The profit of those among some requests that are proven not to fit, even alone."""
        requests = [self.requests[r] for r in sorted(numbers, key=lambda r: -self.profits[r])[:_MOST_TESTED]]
        batch = batch_of(network, requests)
        return math.fsum(request.profit for at, request in enumerate(requests) if obstacle(network, batch, at, request))

    def _survives(self, embedding: Embedding, outage: Outage) -> bool:
        substrate = self.substrate
        if any(substrate.index[host] in outage.hosts for host in embedding.hosts.values()):
            return False
        return not any(all(outage.cuts(substrate, route) for route in routes_of(path)) for path in embedding.paths)
