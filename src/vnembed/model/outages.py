"""Hosts and links that are down, and how people name them."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from vnembed.model.errors import InputError, shown, suggestion
from vnembed.model.fields import as_text
from vnembed.model.solution import Backup, Path
from vnembed.model.substrate import Substrate

_JOINT = re.compile(r"\s*(<->|->|--|[-,:/ ])\s*")


class Outage(NamedTuple):
    """Positions in the substrate's lists. A host takes its links with it."""

    hosts: frozenset[int] = frozenset()
    links: frozenset[int] = frozenset()

    def cuts(self, substrate: Substrate, route: Path | Backup) -> bool:
        return not self.links.isdisjoint(route.edges) or any(substrate.index.get(u) in self.hosts for u in route.nodes)

    def names(self, substrate: Substrate) -> list[str]:
        """Such as "host ams" and "link ams-fra (#0)", with the link's id in the brackets if it has one."""
        joint = "->" if substrate.edge_mode == "directed" else "-"
        links = ((at, substrate.edges[at]) for at in sorted(self.links))
        return [f"host {substrate.nodes[at].id}" for at in sorted(self.hosts)] + [
            f"link {link.source}{joint}{link.target} ({f'#{at}' if link.id is None else link.id})" for at, link in links
        ]


def outage_of(substrate: Substrate, names: Iterable[Any]) -> Outage:
    """A host is named by its id. A link is named by its id, as #POSITION, or with all its parallels by its ends.

    LABEL=VALUE names all hosts with that value, unless it is an id.
    """
    if isinstance(names, str | int):
        names = [names]
    if not isinstance(names, Iterable):
        raise InputError(f"expected a list of hosts and links, not {shown(names)}")
    parts = [_named(substrate, name) for name in names]
    return Outage(
        frozenset().union(*(part.hosts for part in parts)), frozenset().union(*(part.links for part in parts))
    )


def _named(substrate: Substrate, name: Any) -> Outage:
    if isinstance(name, tuple | list) and len(name) == 2:
        if not (links := _between(substrate, as_text(name[0]), as_text(name[1]), one_way=False)):
            raise InputError(f"no link joins {shown(name[0])} and {shown(name[1])}")
        return Outage(links=links)
    text = as_text(name)
    hosts = [Outage(hosts=frozenset([substrate.index[text]]))] if text in substrate.index else []
    found = hosts + ([Outage(links=frozenset([substrate._link_index[text]]))] if text in substrate._link_index else [])
    if len(found) > 1:
        raise InputError(f"{shown(text)} is the id of a host and of a link; write host:{text} or link:{text}")
    if found := found or _spelled_out(substrate, text):
        if len(set(found)) > 1:
            raise InputError(f"{shown(text)} could mean several links; put a comma between the two hosts")
        return found[0]
    if "=" in text:
        return _labelled(substrate, *text.split("=", 1))
    for joint in _JOINT.finditer(text):
        if text[: joint.start()] in substrate.index and text[joint.end() :] in substrate.index:
            raise InputError(f"no link leads from {shown(text[: joint.start()])} to {shown(text[joint.end() :])}")
    hint = (
        suggestion(text, [*substrate.index, *substrate._link_index]) or "; name a link by its id, or by its ends as A,B"
    )
    raise InputError(f"{shown(text)} is no host or link{hint}")


def _labelled(substrate: Substrate, label: str, value: str) -> Outage:
    values = {at: host.labels[label] for at, host in enumerate(substrate.nodes) if label in host.labels}
    if not values:
        raise InputError(f"no host has the label {shown(label)}{suggestion(label, substrate._labels)}")
    if value not in values.values():
        raise InputError(f"no host has the {label} {shown(value)}{suggestion(value, values.values())}")
    return Outage(hosts=frozenset(at for at, own in values.items() if own == value))


def _spelled_out(substrate: Substrate, text: str) -> list[Outage]:
    kind, _, rest = text.partition(":")
    if kind == "host" and rest in substrate.index:
        return [Outage(hosts=frozenset([substrate.index[rest]]))]
    if kind == "link" and rest in substrate._link_index:
        return [Outage(links=frozenset([substrate._link_index[rest]]))]
    if re.fullmatch(r"#\d{1,9}", text, re.ASCII) and int(text[1:]) < len(substrate.edges):
        return [Outage(links=frozenset([int(text[1:])]))]
    joined = (_between(substrate, text[: j.start()], text[j.end() :], j[1] == "->") for j in _JOINT.finditer(text))
    return [Outage(links=links) for links in joined if links]


def _between(substrate: Substrate, tail: str, head: str, one_way: bool) -> frozenset[int]:
    ways = {(tail, head)} if one_way and substrate.edge_mode == "directed" else {(tail, head), (head, tail)}
    return frozenset(position for position, link in enumerate(substrate.edges) if (link.source, link.target) in ways)
