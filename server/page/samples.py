"""Examples to start from, and templates to fill in. The town, its streets and its pantries are invented."""

import io
import math
import random
from datetime import time
from itertools import product
from typing import Any

from ...hybrid.channel import Channel
from ...instances.catalogue import PROBLEMS
from ...support.cells import workbook_bytes
from ...support.errors import require_known

Files = dict[str, tuple[str, bytes]]  # the name and the content of a "table", and perhaps of a "map"

_COLUMNS, _ROWS, _STOPS = 13, 10, 24
_WORDS = {
    "en": {
        "files": "food bank,town,example",
        "sheets": "Stops,Vehicles",
        "stops": "Name,Type,Latitude,Longitude,Weight (kg),Refrigerated,Opens,Closes,Unload (min),Phone",
        "fleet": "Vehicle,Capacity (kg),Refrigerated,Shift start,Shift end,Break (min),Break from,Break until",
        "vehicles": "Blue van,White van,Cold truck",
        "kinds": "Pantry,School,Shelter,Kitchen",
        "cells": "Warehouse,Depot,Delivery,Yes,No",
        "streets": "{} Street,Avenue {}",
        "trees": "Alder,Birch,Cedar,Elm,Hazel,Laurel,Maple,Oak,Pine,Willow",
    },
    "es": {
        "files": "banco de alimentos,pueblo,ejemplo",
        "sheets": "Paradas,Vehículos",
        "stops": "Nombre,Tipo,Latitud,Longitud,Peso (kg),Refrigerado,Abre,Cierra,Descarga (min),Teléfono",
        "fleet": "Vehículo,Capacidad (kg),Refrigerado,Inicio de turno,Fin de turno,Descanso (min),Descanso desde,"
        "Descanso hasta",
        "vehicles": "Furgoneta azul,Furgoneta blanca,Camión frío",
        "kinds": "Despensa,Escuela,Albergue,Comedor",
        "cells": "Almacén,Depósito,Entrega,Sí,No",
        "streets": "Calle del {},Avenida {}",
        "trees": "Aliso,Abedul,Cedro,Olmo,Avellano,Laurel,Arce,Roble,Pino,Sauce",
    },
}


def example(channel: Channel, problem: str, language: str) -> Files:
    """A food bank with its town, or for any other problem its template."""
    words = {key: text.split(",") for key, text in _WORDS[language].items()}
    table, town, other = words["files"]
    if problem != "vrp":
        return {"table": (f"{other}.xlsx", template_file(channel, problem))}
    return {"table": (f"{table}.xlsx", _workbook(words)), "map": (f"{town}.graphml", _town(words))}


def template_file(_: Channel, problem: str) -> bytes:
    from ...instances.tables.templates import template
    from ...instances.tables.writing import write_workbook

    require_known("template", [problem], PROBLEMS)
    instance = template(problem)
    assert instance is not None
    return write_workbook(instance)


def _crossing(row: int, column: int) -> tuple[float, float]:
    """The streets bend a little, as a town's do."""
    north, east = row + 0.35 * math.sin(column / 2.1), column + 0.3 * math.sin(row / 1.7) + 0.08 * row
    return round(20 + 0.004 * north, 6), round(-40 + 0.0045 * east, 6)


def _town(words: dict[str, list[str]]) -> bytes:
    import networkx

    graph: Any = networkx.MultiDiGraph(crs="epsg:4326")
    street, avenue = words["streets"]
    for row, column in product(range(_ROWS), range(_COLUMNS)):
        graph.add_node(f"{row}_{column}", **dict(zip("yx", map(str, _crossing(row, column)), strict=True)))
    for row, column in product(range(_ROWS), range(_COLUMNS)):
        onward = [(row, column + 1, street.format(words["trees"][row]))]
        if row != _ROWS // 2 or column % 4 == 2:  # a river, with three bridges
            onward.append((row + 1, column, avenue.format(column + 1)))
        for other_row, other_column, name in (each for each in onward if each[0] < _ROWS and each[1] < _COLUMNS):
            metres = 108_000 * math.dist(_crossing(row, column), _crossing(other_row, other_column))
            ends = f"{row}_{column}", f"{other_row}_{other_column}"
            tags = {"name": name, "length": f"{metres:.0f}", "highway": "residential", "maxspeed": "20"}
            graph.add_edges_from([ends, ends[::-1]], **tags)
    networkx.write_graphml(graph, written := io.BytesIO())
    return written.getvalue()


def _workbook(words: dict[str, list[str]]) -> bytes:
    draw, (warehouse, depot, delivery, yes, no) = random.Random(4), words["cells"]
    home = (3, _COLUMNS // 2)
    stops: list[list[Any]] = [words["stops"], [warehouse, depot, *_crossing(*home), None, None, time(7), time(17)]]
    crossings = [each for each in product(range(_ROWS), range(_COLUMNS)) if each != home]
    for number, crossing in enumerate(draw.sample(crossings, _STOPS), start=1):
        opens, closes = draw.choice([(8, 12), (8, 15), (9, 13), (10, 14), (12, 15)])
        load = [20 * draw.randint(3, 12), yes if number % 5 == 0 else no]
        visit = [time(opens), time(closes), draw.choice([15, 20, 25]), f"555 01{number:02}"]
        stops.append([f"{words['kinds'][number % 4]} {number}", delivery, *_crossing(*crossing), *load, *visit])
    day = [time(8), time(16), 30, time(11, 30), time(13, 30)]
    sizes = zip(words["vehicles"], (1200, 1200, 1800), (no, no, yes), strict=True)
    fleet: list[list[Any]] = [words["fleet"], *([*size, *day] for size in sizes)]
    return workbook_bytes(dict(zip(words["sheets"], (stops, fleet), strict=True)))
