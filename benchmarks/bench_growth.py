"""Time and memory at a usual size, and at ten times the hosts or the requests.

Each case runs in a process of its own. Memory is how far a task's peak is above what the process held before it, as
Linux reports it.
"""

import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from workloads import timed

import vnembed

CASES = (
    ("waxman:100:4", 100),
    ("waxman:1000:4", 100),
    ("waxman:100:4", 1000),
    ("waxman:1000:4", 1000),
)
TASKS = ("read", "map", "LP", "solve", "verify", "simulate")
LP_LIMIT, SOLVE_LIMIT = 10, 3


def peak_mb():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(path, trace_path):
    """(seconds, MB) by task. Mapping and simulation are for each request."""
    results, peaks = {}, []

    def task(name, count, function, *arguments, **options):
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        before = peak_mb()
        result, seconds = timed(function, *arguments, **options)
        peaks.append(peak_mb())
        results[name] = seconds / count, peaks[-1] - before
        return result

    instance = task("read", 1, vnembed.read, path)
    sample, substrate = instance.requests[:50], instance.substrate
    task("map", 50, lambda: [vnembed.min_cost_mapping(substrate, r, within_capacity=False) for r in sample])
    lp = task("LP", 1, vnembed.relax, instance, 0.01, threads=1, time_limit=LP_LIMIT)
    solution = task("solve", 1, vnembed.solve, instance, time_limit=SOLVE_LIMIT, threads=2)
    task("verify", 1, vnembed.verify, instance, solution)
    trace = vnembed.read(trace_path)
    task("simulate", len(trace.requests), vnembed.simulate, trace, effort=0.1)
    return results, 1 - lp.value / lp.bound, solution.gap, max(peaks)


def warm_and_measure(small, large):
    measure(*small)
    return measure(*large)


def write_case(folder, substrate, requests):
    hosts = len(vnembed.generate(substrate, requests=1, profit="demand").substrate.nodes)
    # Demands stay about the same size, so contention rises with the requests and falls with the hosts.
    load = min(1.0, requests / hosts)
    paths = folder / f"{substrate}-{requests}.json", folder / f"{substrate}-{requests}-trace.json"
    vnembed.write(vnembed.generate(substrate, requests=requests, nrf=load, erf=2 / load, profit="demand"), paths[0])
    vnembed.write(vnembed.generate(substrate, requests=requests, arrival_rate=0.1), paths[1])
    return hosts, paths


def main():
    print("Milliseconds (MB); map and simulate are for one request")
    print(f"{'substrate':16}{'nodes':>6}{'requests':>9}" + "".join(f"{task:>14}" for task in TASKS), end="")
    print(f"{'LP gap':>8}{'gap':>7}{'peak':>6}")
    with tempfile.TemporaryDirectory() as name:
        small = write_case(Path(name), "waxman:20:4", 50)[1]
        measure(*small)  # So that no case has the compiler in its memory.
        for substrate, requests in CASES:
            hosts, paths = write_case(Path(name), substrate, requests)
            with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
                results, lp_gap, gap, peak = pool.submit(warm_and_measure, small, paths).result()
            cells = "".join(f"{f'{1000 * results[task][0]:.1f} ({results[task][1]:.0f})':>14}" for task in TASKS)
            print(f"{substrate:16}{hosts:6}{requests:9}{cells}{lp_gap:8.1%}{gap:7.1%}{peak:6.0f}", flush=True)


if __name__ == "__main__":
    main()
