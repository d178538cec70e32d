"""What to do to get from one plan to another."""

from collections import defaultdict
from dataclasses import dataclass

from vnembed.model.errors import located
from vnembed.model.instance import expect
from vnembed.model.matching import check_comparable
from vnembed.model.solution import Backup, Path, Solution, routes_of
from vnembed.model.tree import Part

COLUMNS = ("change", "request", "what", "old", "new")


@dataclass(frozen=True, slots=True)
class Move(Part):
    """A node that has another host."""

    request: str
    node: str
    old: str
    new: str


@dataclass(frozen=True, slots=True)
class Reroute(Part):
    """An edge that has another path, or another backup."""

    request: str
    source: str
    target: str
    old: Path
    new: Path


@dataclass(frozen=True, kw_only=True, repr=False)
class Difference(Part):
    """`added` and `dropped` are the ids of requests. `moved` and `rerouted` are of requests that run in both plans."""

    _always = ("added", "dropped", "moved", "rerouted")

    added: tuple[str, ...]
    dropped: tuple[str, ...]
    moved: tuple[Move, ...]
    rerouted: tuple[Reroute, ...]

    def __repr__(self) -> str:
        return f"<Difference: {', '.join(f'{len(getattr(self, name))} {name}' for name in self._always)}>"


def diff(previous: Solution, new: Solution) -> Difference:
    """The requests that are added and dropped, the nodes that move and the edges that are rerouted, in linear time.

    An entry of `moved` has `request`, `node`, and the `old` and `new` host. One of `rerouted` has `request`, `source`,
    `target`, and the `old` and `new` path. Paths differ by their hosts or their links' ids, never by positions,
    so the two plans may be of different states of an instance. A node or edge that only one of them has is not listed.
    Plans that are clearly of unrelated instances raise InputError.

    >>> def plan(host):
    ...     return Solution(profit=1, cost=1, embeddings={"web": Embedding(cost=1, hosts={"vm": host})})
    >>> diff(plan("ams"), plan("fra")).moved
    (Move(request='web', node='vm', old='ams', new='fra'),)
    """
    for name, solution in ("previous", previous), ("new", new):
        with located(name):
            expect(solution, Solution)
    with located("previous"):
        check_comparable(previous, new)
    return changes_between(previous, new)


def changes_between(previous: Solution, new: Solution) -> Difference:
    """For plans that are known to be related."""
    moved, rerouted = [], []
    for name, after in new.embeddings.items():
        if before := previous.embeddings.get(name):
            moved += [
                Move(name, v, before.hosts[v], host)
                for v, host in after.hosts.items()
                if before.hosts.get(v, host) != host
            ]
            rerouted += [
                Reroute(name, old.source, old.target, old, now) for old, now in _changed(before.paths, after.paths)
            ]
    return Difference(
        added=tuple(name for name in new.embeddings if name not in previous.embeddings),
        dropped=tuple(name for name in previous.embeddings if name not in new.embeddings),
        moved=tuple(moved),
        rerouted=tuple(rerouted),
    )


def _changed(before: tuple[Path, ...], after: tuple[Path, ...]) -> list[tuple[Path, Path]]:
    """Among parallel edges, equal paths pair off first."""
    waiting, others = defaultdict(list), []
    for path in before:
        waiting[path.source, path.target].append(path)
    for path in after:
        own = waiting[path.source, path.target]
        same = next((at for at, old in enumerate(own) if _same_routes(old, path)), None)
        if same is None:
            others.append(path)
        else:
            del own[same]
    return [(waiting[path.source, path.target].pop(0), path) for path in others if waiting[path.source, path.target]]


def _same_routes(one: Path, other: Path) -> bool:
    return bool(one.backup) == bool(other.backup) and all(map(_same_route, routes_of(one), routes_of(other)))


def _same_route(one: Path | Backup, other: Path | Backup) -> bool:
    ids = zip(one.edge_ids or (), other.edge_ids or (), strict=False)
    return tuple(one.nodes) == tuple(other.nodes) and all(None in pair or pair[0] == pair[1] for pair in ids)


def rows_of(changes: Difference) -> list[tuple[str, ...]]:
    """Under COLUMNS, with what frees room first."""
    return [
        *(("drop", name, "", "", "") for name in changes.dropped),
        *(("move", move.request, move.node, move.old, move.new) for move in changes.moved),
        *(
            ("reroute", r.request, f"{r.source}->{r.target}", _spelled(r.old), _spelled(r.new))
            for r in changes.rerouted
        ),
        *(("add", name, "", "", "") for name in changes.added),
    ]


def _spelled(path: Path) -> str:
    """Such as "ams > fra [east], backup ams > fra [west]"."""
    ids = ([name for name in route.edge_ids or () if name is not None] for route in routes_of(path))
    parts = (
        " > ".join(route.nodes) + f" [{', '.join(own)}]" * bool(own)
        for route, own in zip(routes_of(path), ids, strict=True)
    )
    return ", backup ".join(parts)
