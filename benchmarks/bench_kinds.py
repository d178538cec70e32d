"""The default method on planners' kinds of instance beside a greedy baseline, and how its first answer grows.

Each case runs in a process of its own, so that the peak of memory is its own too.
"""

import resource
from concurrent.futures import ProcessPoolExecutor

import greedy
from kinds import KINDS, instance_of
from workloads import timed

import vnembed

GROWING = ("servers", "edge", "training")


def warm_up():
    vnembed.solve(instance_of("edge", size=0.04), time_limit=1)


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def quality(kind):
    instance = instance_of(kind)
    baseline = greedy.profit_of(instance)
    early, late = (vnembed.solve(instance, time_limit=limit, threads=2) for limit in (2, 10))
    figures = "".join(f"{profit:10,.0f}" for profit in (baseline, early.profit, late.profit))
    return f"{size_of(kind, instance)}{figures}{late.gap:7.1%}{late.seconds:8.1f}{peak_mb():6.0f}"


def first_answer(kind, size):
    """The whole call with no time to search: flattening, the first pass, reasons and verifying."""
    instance = instance_of(kind, size=size)
    solution, seconds = timed(vnembed.solve, instance, time_limit=0.001, threads=2, repeats=2)
    return f"{size_of(kind, instance)}{seconds:9.2f}{solution.gap:7.1%}{peak_mb():6.0f}"


def size_of(kind, instance):
    return f"{kind:10}{len(instance.substrate.nodes):7,}{len(instance.requests):9,}"


def report(function, *arguments):
    with ProcessPoolExecutor(1, initializer=warm_up, max_tasks_per_child=1) as pool:
        print(pool.submit(function, *arguments).result(), flush=True)


def main():
    warm_up()  # So that no case has the compiler in its memory.
    print("kind        hosts requests    greedy    at 2 s   at 10 s    gap seconds    MB")
    for kind in KINDS:
        report(quality, kind)
    print("The first answer\nkind        hosts requests  seconds    gap    MB")
    for kind in GROWING:
        for size in (0.3, 3):
            report(first_answer, kind, size)


if __name__ == "__main__":
    main()
