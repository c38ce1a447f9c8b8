"""What `solve --certificate` certifies, and how long `audit` takes, from its start to its exit.

It fails if a certificate is not proven, or if its bound is above a best known value.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import ROOT, cases, print_heading, print_row, run_json, solve

SETS = ("cvrp/small", "vrptw/solomon:C1", "cvrp/x:X-n200")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, help="SET, or SET:START for the names that start so")
    parser.add_argument("--time-limit", type=float, default=60)
    asked, false = parser.parse_args(), []
    print_heading("instance", "plan", "certified", "best known", "gap %", "solve s", "audit s", "audit MB", "file kB")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "certificate.json.gz")
        for name, _, start in (each.partition(":") for each in asked.sets):
            for case in (each for each in cases(name) if each.name.startswith(start)):
                result = solve(case.path, *case.flags, "--time-limit", asked.time_limit, "--certificate", file)
                audit = run_json([ROOT / "cli.py", "audit", case.path, file, *case.flags, "--json"])
                plan, bound = result["objective"], audit["bound"]
                figures = (result["seconds"], audit["wall_seconds"], audit["megabytes"], file.stat().st_size / 1000)
                print_row(case.name, plan, bound, case.best_known, 100.0 * (1 - bound / plan), *figures)
                # Published values are rounded to two decimals.
                false += [case.name] * (audit["status"] != "proven" or bound > case.best_known + 0.01)
                file.unlink()
    if false:
        sys.exit(f"The certificate is rejected, or above the best known value, on {', '.join(false)}.")


if __name__ == "__main__":
    main()
