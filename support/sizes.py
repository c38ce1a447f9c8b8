"""How large an input may be. Each limit is defined here alone, and has a row in docs/limits.md."""

from dataclasses import dataclass

from .errors import InputError, TooLargeError

MEGABYTE = 10**6


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    remedy: str = ""  # none for an exact model, where the remedy is always `hybrid`

    def require(self, amount: int) -> None:
        if amount > self.most:
            raise self.error(amount)

    def error(self, amount: int | None = None) -> InputError:
        """Without the amount where the input was not read to its end."""
        cause = f"over the limit of {self.most:,} {self.what}" + (f" (here {amount:,})" if amount else "")
        return InputError(f"{cause}. {self.remedy}") if self.remedy else TooLargeError(cause)


_BY_DISTRICT = "Plan by district."

FILE = Limit(500, "MB in a file", "Give positions, not a matrix, or fewer decimals.")
TEXT = Limit(50, "MB in a table, or in a text format without a matrix", "Check the path, or give JSON.")
LINES = Limit(5_000_000, "lines in a text format without a matrix", "Check the path.")
NESTING = Limit(100, "levels of nesting in JSON", "Flatten it.")
ROWS = Limit(100_000, "rows in a table", "Delete stray rows, or use JSON.")
CELLS = Limit(5_000_000, "cells in a table", "Delete stray cells, or use JSON.")
UNPACKED = Limit(100, "MB in a workbook once it is unpacked", "Save the table alone, or as .csv.")
WRITTEN_MATRICES = Limit(1_000_000, "entries of matrices in a workbook that we write", "Write .json.")
_SMALLER_AREA = "Cut out a smaller area."
# Parsing GraphML takes about fifteen times as much memory.
MAP = Limit(200, "MB in a street network, once it is unpacked", "Cut out a smaller area, or give it as .osm.pbf.")
PBF = Limit(100, "MB in an .osm.pbf extract", _SMALLER_AREA)
MAP_SEGMENTS = Limit(2_000_000, "segments of streets in an extract", _SMALLER_AREA)

CUSTOMERS = Limit(1_000_000, "customers", _BY_DISTRICT)
FACILITIES = Limit(2_000, "depots and centres", "Keep the likeliest.")
FACILITY_PAIRS = Limit(50_000_000, "pairs of a customer and a depot or centre", _BY_DISTRICT)
MATRIX_SITES = Limit(
    12_000,
    "sites with a distance matrix",
    "Plan by district; or, except in lrp2e, give x and y alone, which need none.",
)
PERIODS = Limit(1_000, "periods", "Merge periods that are alike.")
PERIOD_DEMANDS = Limit(1_000_000, "demands over all periods", "Merge periods that are alike.")
VEHICLES = Limit(5_000, "vehicles that are listed one by one", "Plan each base by itself.")
LOADS = Limit(50, "kinds of load", "Keep those that can fill a vehicle.")
WINDOWS = Limit(100, "windows of one stop or break", "Plan fewer days at once.")
BREAKS = Limit(40, "breaks of one vehicle", "Plan fewer days at once.")
BREAK_CHOICES = Limit(500, "breaks of one vehicle, times the choices of their windows", "Give a break one window.")
TABLE_ENTRIES = Limit(
    100_000_000, "legs in the tables of vehicles that travel differently", "Make more vehicles alike."
)
DESTINATIONS = Limit(5_000, "destinations of relief", _BY_DISTRICT)
SUPPLIES = Limit(500, "supplies of relief", "Pack supplies into kits.")
TRIP_CHOICES = Limit(5_000_000, "pairs of a vehicle and a destination", _BY_DISTRICT)
UNITS = Limit(1_000_000, "units in a stochastic demand", "Count in larger units, such as pallets.")
DEMAND_VALUES = Limit(20_000_000, "values of all stochastic demands together", UNITS.remedy)

SPLIT_VISITS = Limit(5_000, "visits that --split makes", "Check that the capacity is in the unit of the demands.")
GENERATED_MATRIX = Limit(1_500, "customers in a generated instance with a matrix", "Use another --preset.")
GENES = Limit(50_000_000, "genes in the population of classic", "Lower it with --set population=N.")
DRAWS = Limit(10_000_000, "draws", "Ask for fewer.")
THREADS = Limit(256, "threads", "Ask for fewer.")
RUNS = Limit(200_000, "runs in a bench or a study", "Use fewer seeds or levels.")

EXACT_CUSTOMERS = Limit(350, "customers in the exact routing model")
EXACT_FLEET_VARIABLES = Limit(300_000, "variables in the exact model of a real fleet")
EXACT_ROWS = Limit(500_000, "rows in the exact two-echelon model")
EXACT_PUBLISHED_ARCS = Limit(200_000, "arcs in the published two-echelon model")  # its rows are few, but long
EXACT_TRIP_CHOICES = Limit(400_000, "pairs of a vehicle and a destination in the exact method")
EXACT_LOADS = Limit(200_000, "variables for loads in the exact relief model")

# audit/labelling.py rests on the first of these, where it shows that nothing overflows.
CERTIFIED_CUSTOMERS = Limit(1_200, "customers in an instance with a certificate", _BY_DISTRICT)
CERTIFIED_LEGS = Limit(3_000_000, "legs of all classes of vehicle in a certificate", "Make more vehicles alike.")
_AGAIN = "Make the certificate again with --certificate."
CERTIFICATE = Limit(10, "MB in a certificate, once it is unpacked", "Check the path.")
AUDIT_CUTS = Limit(50_000, "rows in a certificate", _AGAIN)
AUDIT_DEPTH = Limit(200, "branches above a leaf of a certificate", _AGAIN)
AUDIT_ROWS = Limit(2_000, "rows with a dual at a leaf of a certificate", _AGAIN)
AUDIT_SUBSETS = Limit(256, "subset rows with a dual at a leaf of a certificate", _AGAIN)
AUDIT_NEIGHBOURS = Limit(32, "neighbours of a customer in a certificate", _AGAIN)
AUDIT_LABELS = Limit(1_000_000, "labels in one direction of an audit's pricing", _AGAIN)
AUDIT_LABELS_AT_A_SITE = Limit(50_000, "labels at one customer in an audit's pricing", _AGAIN)

BODY = Limit(100, "MB in a request", "Give positions, not a matrix; or solve the file with `routeproof solve`.")
BODY_SECONDS = Limit(60, "seconds to send a request", "Send it again, or a smaller one.")
REQUESTS = Limit(64, "requests that are under way or waiting", "Try again in a moment.")
BODIES = Limit(500, "MB in all those requests together", REQUESTS.remedy)
SERVED_SECONDS = Limit(3_600, "seconds in a request's time limit", "Ask for fewer, or use `routeproof solve`.")
LONG_RUNS = Limit(32, "runs that are under way or waiting", "Stop one, or wait until one has ended.")
KEPT_PLANS = Limit(1_000, "plans in the server's folder", "Delete some, or start the server with another --plans.")
KEPT = Limit(5_000, "MB in the server's folder", KEPT_PLANS.remedy)
PAGE_REQUEST = Limit(1, "MB of settings in a request of the page", "Put them in the table.")
CELL_TEXT = Limit(1_000, "characters in a cell that is corrected on the page", "Shorten it.")
PLAN_NAME = Limit(200, "characters in the name of a plan", "Shorten it.")


def require_sites(customers: int, facilities: int = 1) -> None:
    CUSTOMERS.require(customers)
    FACILITIES.require(facilities)
    FACILITY_PAIRS.require(customers * facilities)


def require_dispatch(vehicles: int, destinations: int) -> None:
    DESTINATIONS.require(destinations)
    VEHICLES.require(vehicles)
    TRIP_CHOICES.require(vehicles * destinations)
