"""The default search beside rounding, WiNE and the MILP, at 1 s and 3 s, in % of the paper's LP bound."""

from statistics import mean

from workloads import paper_grid

import vnembed

METHODS = ("search", "rounding", "wine", "milp")
LIMITS = (1, 3)


def main():
    # Every other instance keeps the run to a few minutes, and still has every ERF and number of requests.
    instances = [instance for number, (_, instance) in enumerate(paper_grid()) if (number + number // 10) % 2 == 0]
    bounds = [vnembed.relax(instance).bound for instance in instances]
    print(f"{len(instances)} instances, 2 threads\nmethod    limit  profit   worst  proven gap  seconds")
    for method in METHODS:
        for limit in LIMITS:
            runs = [vnembed.solve(instance, method, limit, threads=2, memory_limit=4096) for instance in instances]
            shares = [100 * run.profit / bound for run, bound in zip(runs, bounds, strict=True)]
            gap, seconds = mean(100 * run.gap for run in runs), mean(run.seconds for run in runs)
            print(f"{method:9}{limit:4} s{mean(shares):8.1f}{min(shares):8.1f}{gap:12.1f}{seconds:9.1f}", flush=True)


if __name__ == "__main__":
    main()
