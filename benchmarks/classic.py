"""`classic` on the CMT instances, beside the published costs of the GA that it reproduces (Michel Tavera, 2018)."""

import argparse

from measuring import Case, cases, on_cores, print_heading, print_row, solve

import routeproof

# CMT1 to CMT14, variant `refined`. They include service time, which we subtract.
PUBLISHED = (
    *(576.61, 926.31, 1002.61, 1207.31, 1717.87, 1142.33, 1818.16),
    *(2276.54, 3713.29, 4923.91, 1372.90, 948.57, 7876.19, 10035.29),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--variants", default="refined")
    parser.add_argument("--jobs", type=int, default=1)
    asked = parser.parse_args()
    variants = asked.variants.split(",")
    chosen = sorted(cases("cvrp/cmt"), key=lambda case: int(case.name[3:]))

    def costs_on(case: Case, core: int) -> list[float]:
        flags = ["--method", "classic", "--time-limit", asked.time_limit, "--threads", 1]
        return [solve(case.path, *flags, "--set", f"variant={each}", core=core)["objective"] for each in variants]

    print_heading("instance", "best known", "published, less service", *variants)
    for case, published, costs in zip(chosen, PUBLISHED, on_cores(asked.jobs, costs_on, chosen), strict=True):
        print_row(case.name, case.best_known, float(published - routeproof.read(case.path).graph.service.sum()), *costs)


if __name__ == "__main__":
    main()
