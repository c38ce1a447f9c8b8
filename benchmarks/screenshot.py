"""Makes the manual's pictures: of the README's generated town with a closed street, and of what the tutorials write.

It needs the `test` extra, and chromium and chromedriver on PATH.
"""

import io
import itertools
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import networkx as nx
import numpy as np
from measuring import ROOT
from PIL import Image

import routeproof

COLUMNS, ROWS, BLOCK, METRES_A_DEGREE = 24, 15, 0.0012, 111_000
CLOSED = "Street 7"


def town(rng: np.random.Generator) -> nx.MultiDiGraph:
    """A bent grid with some blocks joined."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for column, row in itertools.product(range(COLUMNS), range(ROWS)):
        bent = np.array([column + 0.8 * np.sin(row / 3), row + 0.9 * np.sin(column / 4)]) + rng.normal(0, 0.09, 2)
        graph.add_node(f"{column}_{row}", x=-74.1 + BLOCK * bent[0], y=4.6 + BLOCK * bent[1])
    for column, row in itertools.product(range(COLUMNS), range(ROWS)):
        street = f"Street {row}" if 4 < column < 11 else f"Lane {row}"
        for other, name in ((f"{column + 1}_{row}", street), (f"{column}_{row + 1}", f"Avenue {column}")):
            if other in graph and (name == CLOSED or rng.random() > 0.14):
                here, there = graph.nodes[f"{column}_{row}"], graph.nodes[other]
                length = METRES_A_DEGREE * float(np.hypot(here["x"] - there["x"], here["y"] - there["y"]))
                graph.add_edges_from([(f"{column}_{row}", other), (other, f"{column}_{row}")], name=name, length=length)
    return graph


def shelters(graph: nx.MultiDiGraph, rng: np.random.Generator) -> dict:
    def at(node: str) -> dict:
        return {"lat": graph.nodes[node]["y"], "lon": graph.nodes[node]["x"]}

    depot = "12_6"
    crossings = [node for node in graph if graph.out_degree(node) > 2 and node != depot]
    stops = [
        {"id": f"Shelter {number}", **at(node), "demand": int(rng.integers(20, 90))}
        for number, node in enumerate(rng.choice(crossings, 42, replace=False), start=1)
    ]
    return {
        "problem": "cvrp",
        "name": "Shelters of a generated town",
        "depots": [{"id": "Warehouse", **at(depot)}],
        "customers": stops,
        "vehicles": {"capacity": 480},
    }


def keep(name: str, png: bytes, width: int | None = None) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((width or picture.width, picture.height))
    picture.quantize(256).save(ROOT / "docs" / name, optimize=True)


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from browsing import offline_browser, open_page, settle
    from manual import Reader

    rng = np.random.default_rng(1)
    graph = town(rng)
    with tempfile.TemporaryDirectory() as folder, chdir(folder), offline_browser() as browser:
        nx.write_graphml(graph, "town.graphml")
        instance = routeproof.read(shelters(graph, rng), roads="town.graphml", close=CLOSED)
        routeproof.write("town.html", instance, routeproof.solve(instance, time_limit=20))
        open_page(browser, Path("town.html"), 1200, 520)
        keep("page.png", browser.get_screenshot_as_png())

        Reader("optimum.md").follow()
        keep("optimum.png", Path("best.png").read_bytes(), width=900)

        Reader("driver-sheets.md").follow()
        open_page(browser, Path("plan.html"), 1100, 640)
        keep("day-page.png", browser.get_screenshot_as_png())
        open_page(browser, Path("plan.html"), 800, 2600)  # tall enough for all sheets
        browser.execute_script('dispatchEvent(new Event("beforeprint"))')
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        settle(browser)
        sheets = browser.find_elements("css selector", "#papers > *")
        van = next(sheet for sheet in sheets if "Bakery" in sheet.text)
        browser.execute_script("arguments[0].style.padding = '16px'", van)
        keep("day-sheet.png", van.screenshot_as_png)


if __name__ == "__main__":
    main()
