"""A solution replayed: acceptance and utilisation over time, and the mean and peak load of every capacity."""

import math
from collections import Counter, defaultdict
from itertools import groupby
from typing import NamedTuple

from vnembed.model.instance import Instance
from vnembed.model.loads import HostSlot, Slot, loads_of
from vnembed.model.solution import Solution
from vnembed.model.substrate import Substrate


class Moment(NamedTuple):
    """The state from `time` until the next moment. The counts are of all requests so far.

    Utilisation is total load over total capacity: for hosts, that of the kind of resource which is fullest.
    """

    time: float
    arrived: int
    accepted: int
    node_utilisation: float
    link_utilisation: float

    @property
    def acceptance(self) -> float:
        return self.accepted / self.arrived


class Timeline(NamedTuple):
    """All figures cover the time from the first arrival to the last, as the network only drains afterwards.

    `acceptance` is None without requests. The two tables lack the slots that are never held.
    """

    moments: list[Moment]
    acceptance: float | None
    mean_node_utilisation: float
    mean_link_utilisation: float
    peak_node_utilisation: float
    peak_link_utilisation: float
    mean_loads: dict[Slot, float]
    peak_loads: dict[Slot, float]


class _Stay(NamedTuple):
    start: float
    end: float
    accepted: bool
    loads: dict[Slot, float]


def timeline_of(instance: Instance, solution: Solution) -> Timeline:
    """Replay a valid solution, in time linear in its size but for one sort. An offline one is a single moment."""
    stays = _stays(instance, solution)
    if not stays:
        return Timeline([], None, 0.0, 0.0, 0.0, 0.0, {}, {})
    first, last = min(stay.start for stay in stays), max(stay.start for stay in stays)

    def share(start: float, end: float) -> float:
        # Halved, so that no difference of finite times overflows.
        span = last / 2 - first / 2
        return (min(end, last) / 2 - start / 2) / span if span else float(end > last)

    mean_loads: dict[Slot, float] = defaultdict(float)
    for stay in stays:
        weight = share(stay.start, stay.end)
        for slot, amount in stay.loads.items():
            mean_loads[slot] += weight * amount
    moments, peak_loads = _replay(instance.substrate, stays, last)
    ends = [*(moment.time for moment in moments[1:]), math.inf]
    weighted = [(share(moment.time, end), moment) for moment, end in zip(moments, ends, strict=True)]
    return Timeline(
        moments,
        moments[-1].acceptance,
        math.fsum(weight * moment.node_utilisation for weight, moment in weighted),
        math.fsum(weight * moment.link_utilisation for weight, moment in weighted),
        max(moment.node_utilisation for moment in moments),
        max(moment.link_utilisation for moment in moments),
        dict(mean_loads),
        peak_loads,
    )


def _stays(instance: Instance, solution: Solution) -> list[_Stay]:
    stays, online = [], solution.mode == "online"
    for request in instance.requests:
        start = request.arrival if online else 0.0
        end = start + request.lifetime if online and request.lifetime is not None else math.inf
        embedding = solution.embeddings.get(request.id)
        loads = loads_of(instance.substrate, request, embedding) if embedding and start < end else {}
        stays.append(_Stay(start, end, embedding is not None, loads))
    return stays


def _replay(substrate: Substrate, stays: list[_Stay], last: float) -> tuple[list[Moment], dict[Slot, float]]:
    # Loads are counted in whole multiples of 1 / unit, so that a departure takes back exactly what its arrival added.
    unit = max((amount.as_integer_ratio()[1] for stay in stays for amount in stay.loads.values()), default=1)
    events = [(stay.end, -1, stay) for stay in stays if stay.loads and stay.end <= last]
    events += [(stay.start, 1, stay) for stay in stays]
    events.sort(key=lambda event: event[:2])
    host_room = {
        kind: math.fsum(host.capacity.get(kind, 0) for host in substrate.nodes) for kind in substrate.resources
    }
    link_room = math.fsum(link.capacity for link in substrate.edges) * (2 if substrate.edge_mode == "duplex" else 1)

    held: Counter[Slot] = Counter()
    peaks: Counter[Slot] = Counter()
    totals: Counter[str | None] = Counter()  # By resource; None stands for links.
    moments, arrived, accepted = [], 0, 0
    for time, group in groupby(events, key=lambda event: event[0]):
        for _, sign, stay in group:
            arrived += sign > 0
            accepted += sign > 0 and stay.accepted
            for slot, amount in stay.loads.items():
                numerator, denominator = amount.as_integer_ratio()
                change = sign * numerator * (unit // denominator)
                held[slot] += change
                peaks[slot] = max(peaks[slot], held[slot])
                totals[slot.resource if isinstance(slot, HostSlot) else None] += change
        nodes = max((totals[kind] / unit / room for kind, room in host_room.items() if room), default=0.0)
        moments.append(Moment(time, arrived, accepted, nodes, totals[None] / unit / link_room if link_room else 0.0))
    return moments, {slot: count / unit for slot, count in peaks.items()}
