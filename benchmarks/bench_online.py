"""Online admission on traces of Virne's kind."""

import vnembed

TRACES = (("waxman:100", 0.16), ("geant", 0.016))


def main():
    print("1,000 requests\nsubstrate   effort  accepted  revenue/cost  ms a request")
    for substrate, rate in TRACES:
        trace = vnembed.generate(substrate, arrival_rate=rate)
        for effort in (0.1, 1):
            stats = vnembed.simulate(trace, effort=effort).stats
            figures = 100 * stats["acceptance"], stats["revenue_to_cost"], 1000 * stats["seconds_per_request"]
            print(f"{substrate:12}{effort:6}" + "{:8.1f} %{:14.3f}{:14.1f}".format(*figures), flush=True)


if __name__ == "__main__":
    main()
