"""What is in use on a substrate, counted without rounding."""

import numpy as np

from vnembed.arrays.codes import Code, Codes, Uses, facility_users, uses_of
from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import Network
from vnembed.jit.types import Bools, Floats, Ints
from vnembed.model.request import Request

# Every float is a whole multiple of 2^-1074, so loads in this unit add and cancel exactly.
_TICKS = 2**1074


class Ledger:
    """`room` is by slot. Everything here depends on what is held now, and not on what came and went before,
    unless it `pays_once`: a host or link then stays paid for after its last request has left.
    """

    def __init__(self, network: Network, pays_once: bool = False) -> None:
        self.network, self._pays_once = network, pays_once
        self.room: Floats = network.limit.copy()
        self._loads: dict[int, int] = {}
        self._held: dict[str, tuple[Uses, float | None]] = {}
        self._used: dict[str, Ints] = {}  # The facilities of each held request.
        self._users: Ints = np.zeros(len(network.fixed_cost), int)
        self._lifetimes = self._mortals = 0
        self.bookings = 0  # How often a request has come or gone.
        self.last_booking: Ints = np.zeros(len(network.limit), int)  # By slot: that count when its load last changed.

    def take(self, request: Request, code: Code) -> None:
        batch, codes = batch_of(self.network, [request]), Codes.of({0: code})
        uses = uses_of(self.network, batch, codes)
        if self.network.fixed_cost.any():
            self._used[request.id] = np.flatnonzero(facility_users(self.network, batch, codes))
            self._users[self._used[request.id]] += 1
        self._held[request.id] = uses, request.lifetime
        self._book(uses, request.lifetime, 1)

    def give_back(self, name: str) -> None:
        self._book(*self._held.pop(name), -1)
        if name in self._used and not self._pays_once:
            self._users[self._used.pop(name)] -= 1

    @property
    def paid(self) -> Bools:
        """By facility: whether using it adds no fixed cost."""
        return self._users > 0

    def free(self, slot: int) -> float:
        """The capacity less the load, without the tolerance that `room` includes."""
        return max(0.0, float(self.network.capacity[slot]) - self._loads.get(slot, 0) / _TICKS)

    def mean_lifetime(self, another: float) -> float:
        """The mean of one more lifetime and those of the held requests that have any."""
        return (self._lifetimes + _ticks(another)) / (_TICKS * (self._mortals + 1))

    def _book(self, uses: Uses, lifetime: float | None, sign: int) -> None:
        self.bookings += 1
        self.last_booking[uses.slot] = self.bookings
        for slot, demand in zip(uses.slot.tolist(), uses.demand.tolist(), strict=True):
            load = self._loads[slot] = self._loads.get(slot, 0) + sign * _ticks(demand)
            self.room[slot] = max(0.0, self.network.limit[slot] - load / _TICKS)
        if lifetime is not None:
            self._lifetimes += sign * _ticks(lifetime)
            self._mortals += sign


def _ticks(amount: float) -> int:
    numerator, denominator = amount.as_integer_ratio()
    return numerator * (_TICKS >> denominator.bit_length() - 1)
