"""All the memory of one thread's search. Kernels take it as `s`."""

from typing import NamedTuple

import numpy as np

from vnembed.arrays.batch import Batch
from vnembed.arrays.prices import SlotState
from vnembed.dynvmp.plan import Plans
from vnembed.dynvmp.tables import Workspace
from vnembed.jit.kernels import kernel
from vnembed.jit.references import by_reference
from vnembed.jit.types import Bools, Floats, Int32, Ints, Record, Records, UInt64
from vnembed.paths.heap import HeapEntry
from vnembed.paths.router import Label, Router
from vnembed.problem.objective import Previous


class Totals(Record):
    """The search's scalars."""

    # What a step has changed so far: the energy, which is the priced load less the value, and the penalties.
    energy: float
    penalties: float
    move_price: float
    reroute_price: float
    most_penalty: float  # As a multiple of the least.
    hard: bool  # Whether the placement at hand must not overload anything.
    focus: int  # A host near which the step works, or NONE.
    probing: bool  # Whether a step only notes the mapping that it finds, as the request's best, and undoes it.
    # The lengths of the lists in `State`.
    uses: int
    log: int
    journal: int
    changed: int
    admitted: int
    offered: int
    suspects: int
    raised: int
    lifted: int
    cut: int
    evicted: int
    candidates: int
    cursor: int  # Where in `raised` the decay goes on.
    settled_uses: int
    stamp: int  # A fresh number for each search of the substrate, which saves clearing its marks.
    placing: int  # The stamp of the node whose candidates are at hand.
    effort: int  # Roughly the arcs looked at so far.
    step_effort: int  # The most for one step.
    most_effort: int  # A repair gives up there.
    steps: int
    records: int
    random: UInt64


class Schedule(Record):
    """See `parameters.Phase`."""

    temperature: float
    optimism: float
    decay: float


class SlotUsage(Record):
    cost: float
    least_penalty: float
    scarcity: float  # The part of the price that is for room, and not for cost.
    first: Int32  # In its ring of uses. The nodes of a host are all under its first slot.
    facility: Int32
    suspect: bool
    raised: bool


class Facility(Record):
    """A host or a link."""

    fixed_cost: float
    fee: float  # The energy of having it in use.
    fragmentation: float
    span: float  # Free room is fragmented if there is less of it than this many bundles.
    users: Int32
    slot: Int32
    slot_end: Int32


class RequestState(Record):
    value: float
    scale: float  # Of its energies, for the temperature.
    priced: float  # Its load at the slots' prices.
    promise: float  # The chance that it is tried, when it is drawn while left out.
    relief: float
    position: Int32  # In `State.order`.
    admitted: bool
    best: bool
    locked: bool  # Once it is admitted, it stays.


class NodeState(Record):
    host: Int32
    best: Int32
    weight: float  # Its demands and those of its edges, priced.
    pull: float  # Towards the nodes that have hosts.


class EdgeState(Record):
    """A path is a run of uses that is never overwritten, so to remember a path is to remember its range."""

    start: Int32  # NONE while it has no path.
    end: Int32
    best_start: Int32
    best_end: Int32
    latency: float


class Use(Record):
    """The first uses are the virtual nodes. The rest are arcs on paths."""

    arc: Int32
    edge: Int32
    next: Int32
    previous: Int32


class Change(Record):
    """What a node's host, an edge's range of uses or a request's admission was before."""

    element: Int32  # Counts through the nodes, the edges and the requests.
    old: Int32
    old_end: Int32


class Lifted(Record):
    node: Int32
    host: Int32  # The one that it had.


class HostMark(Record):
    stamp: int
    cost: float
    latency: float
    settled: float  # The least latency of a settled label.


class Candidate(Record):
    host: int
    estimate: float


class Move(Record):
    """One kind of step, and the effort that it has had. `parameters.Step` explains the settings."""

    kind: int
    hard: bool
    insertion: int
    growth: float
    turns: int
    offers: int
    share: float
    effort: float


@by_reference
class RoomIndex(NamedTuple):
    """By resource: the hosts in `order` of the `level` of their free room, and where each level `starts` there."""

    order: Ints
    position: Ints
    level: Ints
    starts: Ints
    unit: Floats


@by_reference
class State(NamedTuple):
    batch: Batch
    places: Ints
    previous: Previous
    gains: Floats
    ranks: Floats
    nearby: Ints  # nearby[nearby[h]:nearby[h + 1]]: the requests with a node that needs host h or one of few others.
    bundle: Floats  # By resource: the demand of an average node.
    router: Router
    plans: Plans
    work: Workspace
    totals: Records[Totals]
    moves: Records[Move]
    schedule: Records[Schedule]  # For the start and the end of a call.
    # The layout.
    slots: Records[SlotState]
    usage: Records[SlotUsage]
    facilities: Records[Facility]
    requests: Records[RequestState]
    nodes: Records[NodeState]
    edges: Records[EdgeState]
    uses: Records[Use]
    order: Ints  # The admitted requests, then the others that are on offer.
    room_index: RoomIndex
    lead: Floats  # The layout's measures, less those of the best one.
    settled_lead: Floats
    log: Records[Change]
    journal: Records[Change]
    journalled: Bools
    changed: Ints  # The elements that may differ from the best layout.
    differs: Bools
    suspects: Ints  # Every overloaded slot is among these.
    raised: Ints  # The slots whose penalty is above its least.
    # Within a step.
    lifted: Records[Lifted]
    cut: Ints
    evicted: Ints
    pending: Ints
    proposal: Ints
    candidates: Records[Candidate]
    seen: Ints
    adjacent: Ints
    taken: Ints
    shared_place: Ints
    marks: Records[HostMark]
    balls: Records[HostMark]
    ball_edges: Ints
    ball_radii: Floats
    labels: Records[Label]
    heap: Records[HeapEntry]
    path: Ints
    banned: Ints


@kernel
def uniform(s: State) -> float:
    """The next number in (0, 1) of Marsaglia's xorshift generator, which is the same on every machine."""
    bits = s.totals[0].random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    s.totals[0].random = bits
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def below(s: State, count: int) -> int:
    return int(uniform(s) * count)
