"""Writes the two tables by which published benchmarks are recognised, from the benchmarks' own tables."""

import csv
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from measuring import DATA, Case, cases, rows_of

from routeproof.instances.published import NAMES, TABLE, Listing, Published, checksum
from routeproof.instances.reading import as_written, read
from routeproof.support.errors import InputError
from routeproof.support.files import read_text

# Sets whose files do not say how their distances are rounded, or say it wrongly
SETS_WITH_A_RULE = ("cvrp/cmt", "vrptw/solomon")
# Sets that are known by name, each with the TYPE of its files and its distance rule
SETS_BY_NAME = {
    "vrp/fleet": ("HFVRP", "exact"),
    "vrp/depots": ("MDVRPTW", "exact"),
    "vrp/skills": ("SDVRPTW", "exact"),
    "vrp/reloads": ("MTVRPTWR", "dimacs"),
    "vrp/prizes": ("PCVRPTW", "dimacs"),
    "vrp/backhauls": ("VRPB", "round"),
    "vrp/groups": ("GVRP", "round"),
    "vrp/tsp": ("TSP", "round"),
}
ROUNDED_UP = ("dsj1000", "pla7397")  # TSPLIB has these as CEIL_2D


def row_of(case: Case) -> Published:
    instance = read(case.path) if case.path.suffix == ".json" else as_written(read_text(case.path))
    return Published(
        set=case.set,
        instance=case.name,
        options=" ".join(case.flags),
        best_known=case.best_known,
        proven_optimal=case.proven_optimal,
        distances=case.options["distances"] if case.set in SETS_WITH_A_RULE else "",
        file_checksum=checksum(instance),
        posed_checksum=checksum(instance.with_options(case.options)),
        source=case.source,
    )


def listing_of(row: dict[str, Any]) -> dict[str, Any]:
    kind, rule = SETS_BY_NAME[row["set"]]
    return row | {"type": kind, "distances": "ceil" if row["instance"] in ROUNDED_UP else rule}


def write(table: Path, kind: type[Published | Listing], rows: list[dict[str, Any]]) -> None:
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [each.name for each in fields(kind)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    write(NAMES, Listing, [listing_of(row) for row in rows_of(DATA / "vrp" / "whole-sets.csv")])
    rows = []
    for case in cases():
        try:
            if case.set != "vrp/homberger":  # the whole set is among those below
                rows.append(asdict(row_of(case)))
        except InputError as error:
            print(f"left out {case.set} {case.name}: {error}")
    # Whole sets whose files are not at hand come with their checksums. Our own rows know which values are proven.
    own = {row["posed_checksum"] for row in rows}
    write(
        TABLE,
        Published,
        rows + [row for row in rows_of(DATA / "published-more.csv") if row["posed_checksum"] not in own],
    )


if __name__ == "__main__":
    main()
