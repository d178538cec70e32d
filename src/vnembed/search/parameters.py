"""Every tuning value of the search, and the phases that are made of them.

All are ratios or counts, so none depends on an instance's units. Those of admitting were fitted together, by
simultaneous perturbation, on a mix of the paper's instances, those of `benchmarks/kinds.py` and their like.

Effort is counted in about the arcs looked at.
"""

import math
from typing import NamedTuple

# The moves, which `kernels.moves` explains.
INSERT, REMAP, RUIN, REGROUP, SWAP, REROUTE, CLOSE = range(7)
# The ways to insert a request: node by node; on the hosts that DynVMP picks, by estimated or by exact distances; or on
# those that stand in `State.proposal`.
GREEDY, ESTIMATED, EXACT, PROPOSED = range(4)

# Placing a node.
SHORT_LIST = 48  # A node with at most so many hosts has them all as candidates.
REACH = 8  # Any other has so many around its first placed neighbour,
LATER_REACH = 4  # so many around each further one,
ROOMY_SAMPLES = 3  # and so many from anywhere.
TRIES = 3  # Of the candidates, at most so many are routed in earnest.
ORDER_NOISE = 0.5  # On the order in which a request's nodes are placed.
ESTIMATE_WEIGHT = 1.05  # A* may settle for a path that costs this much of the least.
# The shares of its price at which free room counts as lost: if another resource of its host has run out, and if the
# host has room for fewer than `PACKING_SPAN` average nodes.
STRANDED, SCATTERED, PACKING_SPAN = 0.13, 0.08, 8

# Moves.
MOST_REGROUPED = 4
WHOLE_RUIN = 0.5  # The chance that a ruin takes out whole requests.
FAR_SWAP = 0.1  # The chance that a swap aims at any host, and not at one near a neighbour.

# Repair.
RELOCATION = 0.7  # The chance that an end of an edge may move, when the edge has found no cheaper path.
# A request is worth its value less this share of the load that its leaving frees, and at least that share of its value.
FREED_LOAD, LEAST_WORTH = 0.9, 0.25
MOST_HARM = 25  # An entering request gives up once its penalties are so many times its worth,
HOPE = 0.6  # or once the energy has risen by this share of its load.
# Each attempt to admit a request takes its promise this share of the way to 1, or on failure to the least.
PROMISE_RATE, LEAST_PROMISE = 0.1, 0.03
SLOTS_RELENTED = 160  # At each step, so that a step takes no longer on a larger substrate.

# The energy of admitting. By side, as (host, link): the share of an even price in each price, and in each penalty.
EVEN_PRICE, EVEN_PENALTY = (0.015, 0.44), (0.45, 0.48)
CONGESTION_PRICE, CONGESTION_KEPT = 0.27, 0.8  # The shares of recent penalties that pass to prices, and to a new cycle.
LIFT = 0.45  # How far least penalties follow those of the overloaded slots of their kind.
# Prices are scaled, within a range, until this quantile of the admitted requests spends that share of its value.
LEVEL_QUANTILE, LEVEL_SHARE, FIRST_LEVEL, LEVEL_RANGE = 0.9, 0.66, 0.5, (0.1, 3.0)
# A solution close to the bound shows that the bound's prices are right. Doubt in them grows with the gap, up to this
# one. With less doubt the search runs colder, by this power, and the level's share rises towards the last.
DOUBTFUL_GAP, LEAST_DOUBT, DOUBT_POWER, SURE_LEVEL_SHARE = 0.1, 0.05, 0.55, 0.9
# The share of its price that room on a link loses as it shrinks from so many average demands to nothing.
SCRAP, SCRAP_SPAN = 0.5, 1.5
MARGIN = 0.3  # An overload counts as larger by this share of an average demand, so that a small one matters.
PROMISE_POWER = 5  # Of a request's value over the price of its cheapest mapping.
# Chance evens out over many edges. So past this many, a request's temperature falls behind its value by that power.
USUAL_EDGES, SIZE_POWER = 8, 0.45
# Where only a later rank counts them: the prices of a move and of a rerouting, as shares of an average node's worth.
# Among few requests a move is cheaper, since there may be no other way to make room.
LATER_MOVE, LATER_MOVE_REQUESTS, LATER_REROUTE = (0.3, 0.8), (20, 100), 0.03

# The energy of costing. The scale of temperatures is so many hops of an average edge, plus so many standard deviations
# of an average node's cost among the hosts.
SCALE_HOPS, SCALE_DEVIATIONS = 10, 3
FREE_LINK = 0.001  # The price of a link that costs nothing, on that scale.

# Cycles.
EFFORT_PER_SECOND = 1e8
FIRST_CYCLE_EFFORT, CYCLE_GROWTH = 1e3, 2.4  # For each node.
# One request: the effort of the first round for each node, its growth, and the share of it that goes to the bound.
ROUND_EFFORT, ROUND_GROWTH, BOUND_SHARE = 3e4, 1.15, 0.3


class Step(NamedTuple):
    """A move and its settings. Moves split a phase's effort by their `share`.

    Unless it is `hard`, it may overload slots. Then it has so many `turns` of repair, in each of which a penalty rises
    by the share `growth`. After that, so many left-out requests get `offers`.
    """

    kind: int
    hard: bool = False
    insertion: int = ESTIMATED
    growth: float = 0.0
    turns: int = 0
    offers: int = 0
    share: float = 1.0


class Phase(NamedTuple):
    """A `share` of a cycle. The pairs are for its start and its end, and the first two are on each request's scale.

    The `temperature` is the rise in energy that is accepted in the mean, and `optimism` the rise, with penalties, for
    which a repair is attempted. Penalties start at the factor `penalty`, and lose the share `decay` at each step.
    A phase that `explores` may end worse than it began.
    """

    share: float
    steps: list[Step]
    penalty: float
    temperature: tuple[float, float]
    optimism: tuple[float, float]
    decay: tuple[float, float] = (1, 1)
    costs: bool = False
    explores: bool = False


_UNLIMITED = (1e30, 1e30)


def filling(thrifty: bool) -> Phase:
    """Insert where there is room, and if `thrifty` only at a gain."""
    return Phase(0, [Step(INSERT, hard=True)], 1, (0, 0), (0, 0) if thrifty else _UNLIMITED)


def forcing(proposed: bool) -> Phase:
    """Insert whatever it takes."""
    step = Step(INSERT, insertion=PROPOSED if proposed else GREEDY, growth=0.07, turns=10**6)
    return Phase(0, [step], 0.2, _UNLIMITED, _UNLIMITED)


def admitting(doubt: float) -> list[Phase]:
    """Hot, with penalties that remember where the congestion is; and then cold."""

    def steps(growth: float, turns: int, others: dict[int, float]) -> list[Step]:
        base = Step(INSERT, growth=growth, turns=turns)
        shares = {INSERT: 0.8, SWAP: 0.006} | others
        moves = [base._replace(kind=kind, share=share) for kind, share in shares.items() if share]
        return [*moves, base._replace(insertion=EXACT, share=0.2)]

    # Only a ruin takes out a large request, for which no small one can make up alone. Where the gap is wide, requests
    # are hard to put back, and ruins do more harm than good.
    hot, heat = steps(0.07, 3000, {REGROUP: 0.025, REMAP: 0.015, RUIN: 0.03 * (1 - doubt)}), doubt**DOUBT_POWER
    return [
        Phase(0.86, hot, 0.145, (0.68 * heat, 0.32 * heat), (0.022, 0.01), (0.014, 0.006), explores=True),
        Phase(0.14, steps(0.13, 500, {REGROUP: 0.06, REMAP: 0.17}), 0.42, (0.045 * heat, 0.015 * heat), _UNLIMITED),
    ]


def heat_for(effort: float) -> float:
    """From 0 to 1: how hot a phase may start, given its effort for each node."""
    return min(1.0, math.log10(max(effort / 2e3, 1.0)) / 2)


def costing(fees: bool, optional: bool, heat: float) -> Phase:
    """With fixed costs if there are `fees`, and with changes of admission if some requests are `optional`."""
    base = Step(REGROUP, growth=0.15, turns=300)
    shares = {REGROUP: 1.0, SWAP: 0.6, REROUTE: 0.1, REMAP: 0.05, RUIN: 0.1}
    steps = [base._replace(kind=kind, share=share) for kind, share in shares.items()]
    steps += [base._replace(kind=CLOSE, share=3.0, offers=int(optional))] * fees
    steps += [base._replace(kind=INSERT), base._replace(kind=RUIN, offers=2)] * optional
    hottest, coldest = 0.3, 0.03
    temperature = (coldest * (hottest / coldest) ** heat, coldest)
    return Phase(1, steps, 0.25, temperature, temperature, (0.02, 0.02), costs=True)
