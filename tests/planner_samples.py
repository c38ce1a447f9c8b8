"""An invented workbook with the faults that planners' workbooks have, and the town that it lies in."""

import io

import networkx as nx
from openpyxl import Workbook

from street_samples import place, town

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
SIDE = 5
# A stop's name, its crossing, and its boxes. The capacity that the workbook lacks is 10.
STOPS = [
    (MARKUP, (0, 4), 3),
    ("School", (1, 4), 3),
    ("Hall", (4, 4), "four"),
    ("Clinic", (4, 0), 4),
    ("Park", (3, 0), 2),
]


def workbook(stops=STOPS):
    book = Workbook()
    book.active.title = "Stops"
    book.active.append(["Name", "Type", "Latitude", "Longitude", "Demand", "Opens", "Closes", "Service (min)", "Zq"])
    book.active.append(["Store", "depot", *place(2, 2).values(), None, "8:00", "17:00"])
    for number, (name, crossing, boxes) in enumerate(stops):
        book.active.append([name, "stop", *place(*crossing).values(), boxes, "8:00", "16:00", 30, 7 * number % 4 + 2])
    book.save(written := io.BytesIO())
    return written.getvalue()


def mended_workbook(*further):
    return workbook([*((name, at, 4 if boxes == "four" else boxes) for name, at, boxes in STOPS), *further])


def town_map():
    nx.write_graphml(town(SIDE), written := io.BytesIO())
    return written.getvalue()
