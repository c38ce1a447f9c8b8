"""Writes instances/published.csv, by which published benchmarks are recognised, from best-known.csv."""

import csv
from dataclasses import astuple, fields

from measuring import Case, cases

from routeproof.instances.published import TABLE, Published, checksum
from routeproof.instances.reading import as_written
from routeproof.support.errors import InputError
from routeproof.support.files import read_text

# Sets whose files do not say how their distances are rounded, or say it wrongly
SETS_WITH_A_RULE = ("cvrp/cmt", "vrptw/solomon")


def row_of(case: Case) -> Published:
    instance = as_written(read_text(case.path))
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


def main() -> None:
    rows = []
    for case in cases():
        try:
            rows.append(astuple(row_of(case)))
        except InputError as error:
            print(f"left out {case.set} {case.name}: {error}")
    with TABLE.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([[each.name for each in fields(Published)], *rows])


if __name__ == "__main__":
    main()
