"""The instances and the stopwatch that the benchmarks share."""

import itertools
import time

import vnembed


def paper_grid(seed=0):
    """Twenty instances of the paper's kind: each requests × ERF cell, with treewidth and NRF cycled."""
    cells = itertools.product((40, 60, 80, 100), (0.25, 0.5, 1, 2, 4))
    for number, (requests, erf) in enumerate(cells):
        options = {"requests": requests, "erf": erf, "treewidth": 1 + number % 4}
        options["nrf"] = (1 + (2 * number + number // 5) % 5) / 5
        yield options, vnembed.generate(**options, seed=100 * seed + number)


def timed(function, *arguments, repeats=1, **options):
    """A call's result, and the least seconds that it took in so many tries."""
    least = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **options)
        least = min(least, time.perf_counter() - start)
    return result, least
