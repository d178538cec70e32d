"""What the search minimises at any moment: its load at some prices, less the value of the admitted requests.

The energy only steers. Which layout is the best is always judged by the objective itself.
"""

from typing import NamedTuple

import numpy as np

from vnembed.arrays.batch import Batch
from vnembed.arrays.codes import Codes, sum_by, uses_of
from vnembed.arrays.network import Network
from vnembed.jit.types import Bools, Floats
from vnembed.problem.objective import COST, MOVES, REROUTES, Objective
from vnembed.problem.problem import Guide
from vnembed.search import parameters as tuning


class Energy(NamedTuple):
    """By slot: `prices`, their part `scarcity` that is not for cost, the least `penalties` for a unit of overload, the
    `margins` by which an overload counts as larger, and the `spans` under which free room is scrap. By facility: `fees`
    for being in use. By request: `values`, the `scales` of temperatures, `promises` (the chance of being tried when
    drawn), and whether it is `locked` once in.
    """

    prices: Floats
    scarcity: Floats
    penalties: Floats
    margins: Floats
    spans: Floats
    fees: Floats
    values: Floats
    scales: Floats
    promises: Floats
    locked: Bools
    move_price: float
    reroute_price: float


class Goal:
    """One rank of an objective. What an earlier rank wants is locked, and what only a later one wants must wait."""

    def __init__(self, network: Network, batch: Batch, objective: Objective, rank: int, hopeless: Bools) -> None:
        self.network, self.batch, self.weights = network, batch, objective.ranks[rank]
        gains = objective.gains @ objective.ranks[:, :MOVES].T * ~hopeless[:, None]
        self.locked: Bools = gains[:, :rank].sum(axis=1) > 0
        self.values = gains[:, rank] * ~self.locked
        self.admits, self.economises = bool(self.values.any()), bool(self.weights[MOVES:].any())
        self.cost_weight = float(-self.weights[COST])
        self._earlier, self._any = (
            np.abs(ranks).sum(axis=0) > 0 for ranks in (objective.ranks[:rank], objective.ranks)
        )
        self._on_host = np.arange(len(network.limit)) < network.host_slots
        demands = [*batch.demand.T, batch.edges["demand"]]
        self._demanded = np.array([kind.any() for kind in demands])[network.kind] & (network.limit > 0)
        # By slot: an average demand on it.
        self._typical = np.array([kind[kind > 0].mean() if kind.any() else 1.0 for kind in demands])[network.kind]

    def admitting(self, guide: Guide, choice: Codes, congestion: Floats, doubt: float) -> Energy:
        """The prices take their shape from the guide, from an even share of the stake on each slot, and from the
        `congestion`: how far penalties have lately been above their least. Their level follows from the choice.

        The less `doubt` there is, the more they are the guide's own.
        """
        network, on_host, values = self.network, self._on_host, self.values
        sides = [max(1, int(np.count_nonzero(self._demanded & side))) for side in (on_host, ~on_host)]
        even = guide.stake * network.per_unit / np.where(on_host, *sides)
        scarcity = guide.prices + doubt * np.where(on_host, *tuning.EVEN_PRICE) * even
        scarcity += tuning.CONGESTION_PRICE * congestion
        scarcity *= self._level(scarcity, guide.costs, choice, doubt)
        typical = float(np.median(values[values > 0]))
        with np.errstate(divide="ignore", over="ignore"):
            ratios = np.divide(values, guide.cheapest, out=np.zeros(len(values)), where=values > 0)
        promises = np.maximum(np.minimum(ratios / 1.1, 1.0) ** tuning.PROMISE_POWER, tuning.LEAST_PROMISE) * (
            values > 0
        )
        own = self.batch.requests
        largeness = np.maximum(1.0, (own["edges_end"] - own["edges"]) / tuning.USUAL_EDGES)
        move_price, reroute_price = self._change_prices(typical / self._nodes_each, 2 * values.max())
        return Energy(
            prices=scarcity + guide.costs,
            scarcity=scarcity,
            penalties=guide.prices + guide.costs + np.where(on_host, *tuning.EVEN_PENALTY) * even + 1e-100 * typical,
            margins=tuning.MARGIN * self._typical,
            spans=tuning.SCRAP_SPAN * self._typical * ~on_host,
            fees=0 * network.fixed_cost,
            values=np.where(self.locked, 10 * guide.stake + 10 * values.max(), values),
            scales=np.where(self.locked, typical, np.minimum(values, 100 * typical)) / largeness**tuning.SIZE_POWER,
            promises=np.where(self.locked, 1.0, promises),
            locked=self.locked,
            move_price=move_price,
            reroute_price=reroute_price,
        )

    def _level(self, prices: Floats, costs: Floats, choice: Codes, doubt: float) -> float:
        """The factor at which the admitted requests that pay least well spend a set share of their value.

        Whole mappings are longer than the LP's and leave gaps, by more on some instances than on others.
        """
        uses = uses_of(self.network, self.batch, choice)
        loads, spent = (sum_by(uses.mapping, uses.demand * rates[uses.slot], len(choice)) for rates in (prices, costs))
        worth = self.values[choice.requests] - spent
        if not (counted := (worth > 0) & (loads > 0)).any():
            return tuning.FIRST_LEVEL
        share = np.quantile(loads[counted] / worth[counted], tuning.LEVEL_QUANTILE)
        wanted = tuning.SURE_LEVEL_SHARE + doubt * (tuning.LEVEL_SHARE - tuning.SURE_LEVEL_SHARE)
        return float(np.clip(wanted / max(share, 1e-9), *tuning.LEVEL_RANGE))

    def costing(self, costs: Floats, scarcity: Floats) -> Energy:
        """At some unit costs, by slot. Temperatures follow what it takes to move a node one hop."""
        network, batch, on_host, count = self.network, self.batch, self._on_host, len(self.values)
        costs, fees = self.cost_weight * costs, self.cost_weight * network.fixed_cost
        on_link = self._demanded & ~on_host
        link = float(np.median(costs[on_link & (costs > 0)])) if costs[on_link].any() else 0.0
        spread = [
            costs[own].std() if own.any() else 0.0
            for own in (self._demanded & (network.kind == kind) for kind in range(len(network.resources)))
        ]
        nodes, edges = (
            np.maximum(1, batch.requests[f"{name}_end"] - batch.requests[name]) for name in ("nodes", "edges")
        )
        scales = tuning.SCALE_HOPS * link * sum_by(batch.edges["request"], batch.edges["demand"], count) / edges
        scales += tuning.SCALE_DEVIATIONS * sum_by(batch.nodes["request"], batch.demand @ spread, count) / nodes
        scales += float(np.median(fees[fees > 0])) if fees.any() else 0.0
        unit = float(np.median(scales[scales > 0])) if scales.any() else 1.0
        move_price, reroute_price = self._change_prices(unit, 10 * unit)
        scales = np.maximum(scales, 1e-3 * unit) if self.cost_weight else np.full(count, unit)
        on_hosts = on_host * (costs + fees[network.facility] * network.per_unit / len(network.resources))
        return Energy(
            prices=costs + tuning.FREE_LINK * unit / self._typical * (~on_host & (costs == 0)),
            scarcity=on_hosts,
            penalties=unit / self._typical + scarcity,
            margins=tuning.MARGIN * self._typical,
            spans=0 * costs,
            fees=fees,
            values=np.where(self.locked, 1e9 * unit + 10 * self.values.max(initial=0.0), self.values),
            scales=scales,
            promises=1.0 * (self.locked | (self.values > 0)),
            locked=self.locked,
            move_price=move_price,
            reroute_price=reroute_price,
        )

    def probing(self) -> Energy:
        """Overload is what counts, and after that the load."""
        ones, penalties = np.ones(len(self.values)), 1 / self._typical
        by_slot = 1e-3 * penalties, 0 * penalties, penalties, self._typical, 0 * penalties
        return Energy(*by_slot, 0 * self.network.fixed_cost, 1e30 * ones, ones, ones, ones < 0, 0.0, 0.0)

    @property
    def _nodes_each(self) -> float:
        return max(1.0, len(self.batch.nodes) / len(self.values))

    def _change_prices(self, usual: float, prohibitive: float) -> tuple[float, float]:
        """Of a move and a rerouting: too much if an earlier rank counts them, and a little if a later one does."""
        if self.weights[MOVES] and self.admits:
            move = float(-self.weights[MOVES])
        elif self._earlier[MOVES]:
            move = prohibitive
        else:
            later = float(np.interp(len(self.values), tuning.LATER_MOVE_REQUESTS, tuning.LATER_MOVE))
            move = usual * (1.0 if self.weights[MOVES] else later) * self._any[MOVES]
        if self._earlier[REROUTES]:
            return 10 * move, prohibitive
        return move, usual * (1.0 if self.weights[REROUTES] else tuning.LATER_REROUTE) * self._any[REROUTES]
