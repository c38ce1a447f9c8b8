"""Writes instances/published.csv, by which published benchmarks are recognised, from the benchmarks' tables."""

import csv
from dataclasses import asdict, fields

from measuring import DATA, Case, cases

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
            rows.append(asdict(row_of(case)))
        except InputError as error:
            print(f"left out {case.set} {case.name}: {error}")
    # Whole sets whose files are not at hand come with their checksums. Our own rows know which values are proven.
    own = {row["posed_checksum"] for row in rows}
    with (DATA / "published-more.csv").open(encoding="utf-8", newline="") as file:
        rows += [row for row in csv.DictReader(file) if row["posed_checksum"] not in own]
    with TABLE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [each.name for each in fields(Published)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
