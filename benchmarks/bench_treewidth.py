"""Exact treewidth: CPU time on random graphs over the paper's range, on named graphs, and on large sparse ones."""

import time

import networkx as nx

import vnembed

SEEDS = 5
TIME_LIMIT = 5


def timed(graph: nx.Graph) -> tuple[vnembed.Decomposition, float]:
    start = time.process_time()
    result = vnembed.decompose(graph, time_limit=TIME_LIMIT)
    return result, time.process_time() - start


def main() -> None:
    for nodes in (30, 70):  # Compile the kernels for sets of one and two words.
        vnembed.decompose(nx.random_regular_graph(4, nodes, seed=0), time_limit=1)
    chances = (0.1, 0.2, 0.3, 0.5, 0.8)
    print(f"G(n, p): mean width and milliseconds over {SEEDS} graphs; * if any is unproven")
    print(f"{'n':>3}" + "".join(f"{f'p = {chance}':>16}" for chance in chances))
    for nodes in (5, 15, 25, 35, 45):
        cells = []
        for chance in chances:
            runs = [timed(nx.gnp_random_graph(nodes, chance, seed=seed)) for seed in range(SEEDS)]
            width, seconds = sum(run[0].width for run in runs) / SEEDS, sum(run[1] for run in runs) / SEEDS
            cells.append(f"{width:7.1f}{1000 * seconds:8.2f}{' ' if all(run[0].exact for run in runs) else '*'}")
        print(f"{nodes:3}" + "".join(cells))
    named = {
        "Tutte graph": nx.tutte_graph(),
        "Hoffman-Singleton graph": nx.hoffman_singleton_graph(),
        "5-cube": nx.hypercube_graph(5),
        "9 x 9 grid": nx.grid_2d_graph(9, 9),
        "random cubic graph": nx.random_regular_graph(3, 80, seed=0),
        "ladder": nx.ladder_graph(25_000),
    }
    print(f"\n{'graph':24}{'nodes':>7}{'width':>7}{'bound':>7}{'seconds':>9}")
    for name, graph in named.items():
        result, seconds = timed(graph)
        print(f"{name:24}{len(graph):7}{result.width:7}{result.lower_bound:7}{seconds:9.3f}")


if __name__ == "__main__":
    main()
