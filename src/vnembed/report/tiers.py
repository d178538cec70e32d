"""Data-centre networks, such as fat-trees and leaf-spine fabrics, drawn with the servers below their switches."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

import networkx as nx

from vnembed.report.canvas import FONT_PER_RADIUS, LARGEST_RADIUS, LETTER_WIDTH, MARGIN, WIDEST, Canvas, Label

_MOST_TIERS, _FEWEST_AT_THE_BOTTOM = 5, 4
_MOST_LEVEL_LINKS = 0.1  # The share of links that may stay within a tier, as between a pair of spines.
_WIDTH, _HEIGHT = WIDEST - 2 * MARGIN, 540
_RACK_HEIGHT, _FABRIC_HEIGHT, _DROP = 360, 340, 50
_TOP = MARGIN + 36  # Clear of the page's buttons.
_ROOMY = 3 * LARGEST_RADIUS
_LONGEST_ROW = 160
_POD_GAP = 0.5  # In columns.

Tiers = list[list[int]]


def tiers_of(graph: nx.Graph, servers: list[int]) -> Tiers | None:
    """The hosts by their hops from the bottom tier, if links join only neighbouring tiers and few tiers hold all.

    The bottom tier is tried as the hosts with capacity, and then as those with the fewest neighbours.
    """
    if len(graph) <= _FEWEST_AT_THE_BOTTOM or not nx.is_connected(graph):
        return None
    fewest = min(len(graph[host]) for host in graph)
    for bottom in servers, [host for host in graph if len(graph[host]) == fewest]:
        tiers = [sorted(tier) for tier in itertools.islice(nx.bfs_layers(graph, bottom), _MOST_TIERS + 1)]
        if not 2 <= len(tiers) <= _MOST_TIERS or len(bottom) < max(_FEWEST_AT_THE_BOTTOM, *map(len, tiers)):
            continue
        level = {host: number for number, tier in enumerate(tiers) for host in tier}
        within = [level[u] for u, v in graph.edges if u != v and level[u] == level[v]]
        # Two tiers are a fabric only if there is a choice of ways up: a star or a ring reads better as it is.
        fabric = len(tiers) > 2 or graph.number_of_edges() > len(graph)
        if fabric and 0 not in within and len(within) <= _MOST_LEVEL_LINKS * graph.number_of_edges():
            return tiers
    return None


def tiered_canvas(graph: nx.Graph, tiers: Tiers, names: Sequence[str]) -> Canvas:
    """A rack is the bottom hosts with the same neighbours. Where one row would be crowded, racks become columns."""
    pods = list(_pods(graph, tiers))
    racks: dict[frozenset[int], list[int]] = defaultdict(list)
    for host in sorted(tiers[0], key=lambda host: [pod[host] for pod in reversed(pods)]):
        racks[frozenset(graph[host])].append(host)
    # The leaves of a bare leaf-spine fabric share all their uplinks, which a column would hide.
    most_rows = 1 if len(tiers) == 2 and len(tiers[0]) <= _LONGEST_ROW else max(map(len, racks.values()))
    rows = max(range(1, most_rows + 1), key=lambda rows: _pitch([*racks.values()], rows))
    cells, columns = _cells([*racks.values()], rows, pods[min(2, len(pods) - 1)])
    across = _WIDTH / columns
    down = min(_ROOMY, across, _RACK_HEIGHT / rows)
    floor = _TOP + min(_FABRIC_HEIGHT, _HEIGHT - rows * down)
    points = {host: complex(MARGIN + (x + 0.5) * across, floor + y * down) for host, (x, y) in cells.items()}
    # Columns hang close under their switches, which leaves the height to the links of the fabric.
    first = floor - (_DROP if rows > 1 and len(tiers) > 2 else (floor - _TOP) / (len(tiers) - 1))
    spacings = [across]
    for level in range(1, len(tiers)):
        y = first - (first - _TOP) * (level - 1) / max(1, len(tiers) - 2)
        xs = dict(_switches(graph, tiers, level, pods[level], points, across))
        points |= {host: complex(x, y) for host, x in xs.items()}
        spacings.append(min((b - a for a, b in itertools.pairwise(sorted(xs.values())) if b > a), default=_WIDTH))

    radii, labels = [0.0] * len(graph), defaultdict(list)
    for level, (tier, spacing) in enumerate(zip(tiers, spacings, strict=True)):
        stacked = level == 0 and rows > 1
        radius = min(LARGEST_RADIUS, down / 3 if stacked else 0.4 * spacing)
        fitting = 0.85 * spacing / (LETTER_WIDTH * max(1, *(len(names[host]) for host in tier)))
        font_size = min(fitting, 0.27 * down if stacked else FONT_PER_RADIUS * LARGEST_RADIUS)
        offset = (1.1 * radius + 0.55 * font_size) * (-1j if level else 1j)
        for host in tier:
            radii[host] = radius
            labels[font_size].append(Label(names[host], points[host] + offset))
    risers = {host: complex(points[host].real - down / 2, floor - down) for host in tiers[0] if rows > 1}
    sizes = [f"{len(tier):,}" for tier in reversed(tiers)]
    note = f"Hosts are laid out in tiers of {', '.join(sizes[:-1])} and {sizes[-1]}."
    note += " Those with the same uplinks stand in columns." * (rows > 1)
    height = round(floor + (rows - 1) * down + MARGIN)
    return Canvas(
        WIDEST, height, [points[host] for host in range(len(graph))], radii, dict(labels), risers, note, tiered=True
    )


def _pods(graph: nx.Graph, tiers: Tiers) -> Iterator[dict[int, int]]:
    """For each tier, each host's part of the network without the tiers above. A part goes by its first host."""
    for level in range(len(tiers)):
        parts = nx.connected_components(graph.subgraph(itertools.chain(*tiers[: level + 1])))
        yield {host: members[0] for members in map(sorted, parts) for host in members}


def _pitch(racks: list[list[int]], rows: int) -> float:
    return min(_ROOMY - 3, _WIDTH / sum(math.ceil(len(rack) / rows) for rack in racks), _RACK_HEIGHT / rows)


def _cells(racks: list[list[int]], rows: int, pod: dict[int, int]) -> tuple[dict[int, tuple[float, int]], float]:
    """Each host's column and row, and the width in columns. There is a gap between pods, and after a wide rack."""
    cells: dict[int, tuple[float, int]] = {}
    left = 0.0
    for rack, following in itertools.zip_longest(racks, racks[1:]):
        width = math.ceil(len(rack) / rows)
        cells |= {host: (left + number % width, number // width) for number, host in enumerate(rack)}
        left += width + (_POD_GAP if following and (width > 1 or pod[rack[0]] != pod[following[0]]) else 0)
    return cells, left


def _switches(
    graph: nx.Graph, tiers: Tiers, level: int, pod: dict[int, int], points: dict[int, complex], across: float
) -> Iterator[tuple[int, float]]:
    """The x of a tier's hosts: spread evenly over their pod, in the order of their neighbours below."""
    members, below = defaultdict(list), defaultdict(list)
    for host in tiers[level]:
        members[pod[host]].append(host)
    for host in tiers[0]:
        below[pod[host]].append(points[host].real)
    for part, hosts in members.items():
        left, width = min(below[part]) - across / 2, max(below[part]) - min(below[part]) + across
        hosts.sort(key=lambda host: round(fmean(points[other].real for other in graph[host] if other in points), 6))
        yield from ((host, left + width * (rank + 0.5) / len(hosts)) for rank, host in enumerate(hosts))
