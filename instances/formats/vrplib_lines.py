"""The parts of a VRPLIB file that are written alike for every problem."""

import math
import re
from collections.abc import Iterable, Iterator

from ...support.errors import logger
from ...support.numbers import LARGEST_NUMBER, Ints, plain
from ..distances import Distances
from ..routing.json_form import readable_matrix


def safe_name(name: str) -> str:
    """Other readers take two words for keywords wherever they stand."""
    return re.sub("EOF|_SECTION", lambda word: word[0].lower(), " ".join(name.split())) or "unnamed"


def warn_of_new_ids(first_depot: str) -> None:
    logger.warning(
        f"VRPLIB numbers its nodes from 1, so the ids are replaced: depot {first_depot} becomes 1, "
        "and the other sites follow in their order."
    )


def out_of_reach(distances: Distances, waits_and_service: float, legs: int) -> float:
    """A time by which every route is over. It closes the windows that never close, since the format wants a number."""
    return float(min(math.ceil(waits_and_service + legs * distances.longest()), LARGEST_NUMBER))


def section(keyword: str, rows: Iterable[Iterable[float]]) -> Iterator[str]:
    """Its rows are numbered from 1."""
    yield keyword
    yield from (_row([number, *row]) for number, row in enumerate(rows, start=1))


def matrix_section(distances: Distances, order: Ints) -> Iterator[str]:
    yield "EDGE_WEIGHT_SECTION"
    matrix = readable_matrix(distances)
    yield from (_row(matrix[site, order].tolist()) for site in order)


def _row(numbers: Iterable[float]) -> str:
    return " ".join(str(plain(number)) for number in numbers)
