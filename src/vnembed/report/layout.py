"""Where each host goes: at its coordinates if the substrate has them, else in tiers, else by its distances in hops.

A point is a complex number, with y upwards. The layouts of networkx need scipy from 500 nodes on, and quadratic time.
"""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from vnembed.model.substrate import Substrate
from vnembed.report.canvas import Canvas, canvas_of
from vnembed.report.tiers import tiered_canvas, tiers_of

_PAIRS = 100_000  # Distances between hosts and pivots that a layout may work with.
_FEWEST_PIVOTS = 12
_ROUNDS = 120


def layout_of(substrate: Substrate, names: Sequence[str], ends: Sequence[tuple[int, int]]) -> Canvas:
    """For the hosts' names as they are to be printed, and the positions of each link's ends."""
    graph = nx.empty_graph(len(substrate.nodes))
    graph.add_edges_from(ends)
    known = {position: host.pos for position, host in enumerate(substrate.nodes) if host.pos is not None}
    if len(set(known.values())) < 2 or 2 * len(known) < len(graph):
        if tiers := tiers_of(graph, [at for at, host in enumerate(substrate.nodes) if any(host.capacity.values())]):
            return tiered_canvas(graph, tiers, names)
        return canvas_of(_by_hops(graph), names, ends, "Hosts are laid out by their links, not by coordinates.")
    placed = dict(zip(known, _projected(np.array(list(known.values()))).tolist(), strict=True))
    missing = len(graph) - len(known)
    note = f"Hosts without coordinates ({missing:,}) are put by their neighbours, or below." if missing else ""
    return canvas_of(_completed(graph, placed), names, ends, note)


def _projected(pairs: np.ndarray) -> np.ndarray:
    """Coordinates as points. They are taken for degrees if they could be, unless all are whole, as on a grid."""
    x, y = pairs.T
    if np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and (pairs % 1).any():
        if np.ptp(x % 360) < np.ptp(x) / 2:  # The network straddles the date line.
            x = x % 360
        x = x * max(0.3, math.cos(math.radians((y.min() + y.max()) / 2)))
    return (x + 1j * y) / (np.abs(pairs).max() + 1e-300)


def _completed(graph: nx.Graph, placed: dict[int, complex]) -> np.ndarray:
    """Put each other host at the mean of its placed neighbours, or in a row below if it reaches no placed host."""
    given = np.array(list(placed.values()))
    centre, size = given.mean(), max(np.ptp(given.real), np.ptp(given.imag))
    for layer in nx.bfs_layers(graph, list(placed)):
        for host in layer:
            if host not in placed:
                around = [placed[other] for other in graph[host] if other in placed]
                mean = sum(around) / len(around)
                outwards = np.exp(1j * np.angle(mean - centre))
                placed[host] = mean + (size / 20 * outwards if len(around) == 1 else 0)
    apart = [host for host in graph if host not in placed]
    for host, x in zip(apart, np.linspace(given.real.min(), given.real.max(), len(apart) + 2)[1:], strict=False):
        placed[host] = complex(x, given.imag.min() - size / 10)
    return np.array([placed[host] for host in graph])


def _by_hops(graph: nx.Graph) -> np.ndarray:
    """Pivot MDS (Brandes and Pich) for the rough shape, then stress majorisation on the links and the pivots."""
    count = len(graph)
    if count < 3:
        return np.arange(count, dtype=complex)
    main, *others = sorted(nx.connected_components(graph), key=len, reverse=True)
    anchor = min(main, key=graph.degree)
    graph.add_edges_from((anchor, min(other)) for other in others)  # Unseen links keep the parts side by side.
    random = np.random.default_rng(0)
    pivots = random.permutation(count)[: max(_FEWEST_PIVOTS, _PAIRS // count)]
    hops = np.empty((count, len(pivots)))
    for column, pivot in enumerate(pivots.tolist()):
        for depth, layer in enumerate(nx.bfs_layers(graph, pivot)):
            hops[layer, column] = depth

    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    points = _main_axes(centred)
    points *= hops.mean() / np.abs(points[:, None] - points[pivots]).mean()
    points += random.normal(0, 0.1, count) + 1j * random.normal(0, 0.1, count)  # Parts twins, such as two leaves.

    links = np.array([ends for ends in graph.edges if ends[0] != ends[1]])
    tails = np.concatenate([np.repeat(np.arange(count), len(pivots)), links[:, 0], links[:, 1]])
    heads = np.concatenate([np.tile(pivots, count), links[:, 1], links[:, 0]])
    lengths = np.concatenate([hops.ravel(), np.ones(2 * len(links))])
    weights = (lengths > 0) / np.maximum(lengths, 1) ** 2
    total = np.bincount(tails, weights)
    for _ in range(min(_ROUNDS, 2 * _ROUNDS * _PAIRS // len(tails))):
        away = points[tails] - points[heads]
        wanted = weights * (points[heads] + away * (lengths / (np.abs(away) + 1e-9)))
        points = 0.1 * points + 0.9 * (np.bincount(tails, wanted.real) + 1j * np.bincount(tails, wanted.imag)) / total
    points -= points.mean()
    return _main_axes(np.column_stack([points.real, points.imag]))


def _main_axes(rows: np.ndarray) -> np.ndarray:
    """Centred rows as points on their two principal axes, the longer one level."""
    axes = np.linalg.eigh(rows.T @ rows).eigenvectors
    return rows @ axes[:, -1] + 1j * (rows @ axes[:, -2])
