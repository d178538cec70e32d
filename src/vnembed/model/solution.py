"""What a method returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from vnembed.model.fields import FORMAT_VERSION, ByName, Figure, Many, Meta, Text, Version, Whole
from vnembed.model.tree import Part

Objective = Literal["profit", "cost"]
Status = Literal["optimal", "finished", "time_limit", "interrupted", "infeasible"]


@dataclass(frozen=True, slots=True)
class Path(Part):
    """The route of one virtual edge: the hosts that it visits, and its links as positions in the substrate's list."""

    source: Text
    target: Text
    nodes: Many[Text]
    edges: Many[Whole]


@dataclass(frozen=True, slots=True, kw_only=True)
class Embedding(Part):
    """Where one request runs. `optimal` is set by `min_cost_mapping` when no cheaper mapping exists."""

    _always = ("paths",)

    cost: Figure
    hosts: ByName[Text]
    paths: Many[Path] = ()
    optimal: bool = False


@dataclass(frozen=True, slots=True)
class Rejection(Part):
    """Why a request is not embedded: a code for programs and a sentence for people."""

    reason: Text
    detail: Text


@dataclass(frozen=True, slots=True, kw_only=True)
class Price(Part):
    """The LP's price for one more unit of a host's resource, or of a link (from `source` to `target` in duplex)."""

    host: Text | None = None
    resource: Text | None = None
    edge: Whole | None = None
    source: Text | None = None
    target: Text | None = None
    price: Figure


@dataclass(frozen=True, slots=True)
class Progress(Part):
    """The state of a run at one moment."""

    seconds: Figure
    profit: Figure
    cost: Figure
    bound: Figure | None
    gap: Figure | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Part):
    """The embeddings that a method chose, what they earn and cost, and how far from the best they can be."""

    _always = ("version", "mode", "method", "status", "seed", "seconds", "bound", "gap", "rejected")

    version: Version = FORMAT_VERSION
    mode: Literal["offline", "online"] = "offline"
    method: Text = "unknown"
    objective: Objective = "profit"
    status: Status = "finished"
    seed: Whole | None = None
    seconds: Figure = 0.0
    profit: Figure
    cost: Figure
    bound: Figure | None = None
    gap: Figure | None = None
    embeddings: ByName[Embedding]
    rejected: ByName[Rejection] = field(default_factory=dict)
    inexact: Many[Text] = ()
    stats: ByName[Figure] = field(default_factory=dict)
    prices: Many[Price] = ()
    history: Many[Progress] = ()
    meta: Meta = None

    def __repr__(self) -> str:
        figures: dict[str, Any] = {"profit": self.profit, "cost": self.cost, "bound": self.bound}
        told = ", ".join(f"{name} {value:g}" for name, value in figures.items() if value is not None)
        return f"<Solution {self.status}: {len(self.embeddings)} embedded, {len(self.rejected)} rejected, {told}>"


def gap_of(objective: Objective, profit: float, cost: float, bound: float | None) -> float | None:
    """(bound − profit) / bound, or (cost − bound) / cost; 0 where the divisor is."""
    if bound is None or math.isinf(bound):
        return None
    high, low = (bound, profit) if objective == "profit" else (cost, bound)
    return (high - low) / high if high > 0 else 0.0
