"""Runs a command with one part of `hybrid` turned off, for race.py. Usage: without.py PART solve FILE [FLAGS]."""

import sys
from unittest.mock import patch

import measuring  # noqa: F401

from routeproof.cli import main

# Under routeproof.hybrid, the name that turns each off, and its value. Without the proof there is no guidance either.
PARTS = {
    "guidance": ("routing.rounds.GUIDED_UNTIL", 0),
    "proof": ("proving.ProofTask.due", lambda _: False),
    "reannealing": ("routing.annealing.FEWEST_CUSTOMERS_REANNEALED", sys.maxsize),
    "ga": ("routing.driver.MOST_CUSTOMERS_FOR_GA", 0),
    "partitioning": ("routing.partitioning.PartitioningTask.due", lambda _: False),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in PARTS:
        sys.exit(f"Name one of these parts first: {', '.join(PARTS)}.")
    name, value = PARTS[sys.argv.pop(1)]
    patch(f"routeproof.hybrid.{name}", value).start()
    main()
