"""The page as its reader uses it, in a browser that has no network."""

import base64
import re

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from routeproof.support.cells import legible

from browsing import CHROMEDRIVER, CHROMIUM, offline_browser, open_page, settle
from output_samples import AWKWARD_NAMES, PROBLEMS, on_earth, report_of, sample, written
from street_samples import saved, stops_in, town

pytestmark = pytest.mark.skipif(not (CHROMIUM and CHROMEDRIVER), reason="chromium and chromedriver are not on PATH")

# Stands in for the tile server, and for being online. No request leaves the browser.
TILE_SERVER = """
    window.asked = [];
    window.fetch = async (address) => {
        asked.push(address);
        const tile = new OffscreenCanvas(256, 256);
        tile.getContext("2d").fillRect(0, 0, 256, 256);
        return new Response(await tile.convertToBlob(), { status: arguments[1] });
    };
    Object.defineProperty(navigator, "onLine", { value: arguments[0] });
    dispatchEvent(new Event("online"));
"""


@pytest.fixture(scope="module")
def browser():
    with offline_browser() as started:
        yield started


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a report's page, and afterwards requires an empty console."""

    def opened(report, *size):
        open_page(browser, written(report, tmp_path / "plan.html"), *size)
        return lambda selector: browser.find_element("css selector", selector)

    yield opened
    assert browser.get_log("browser") == []


def on_screen(browser, point):
    """Where in the window the scene's point is, which is given in JavaScript."""
    return browser.execute_script(
        f"const [x, y] = {point}, box = canvas.getBoundingClientRect();"
        "return [Math.round(box.left + view.screenX(x)), Math.round(box.top + view.screenY(y))];"
    )


def middle_of(line):
    """The middle of a line's middle piece."""
    piece = f"{line}.slice(2 * ({line}.length >> 2) - 2)"
    return f"(([a, b, c, d]) => [(a + c) / 2, (b + d) / 2])({piece})"


def place(number):
    return f"[scene.places[{number}].x, scene.places[{number}].y]"


def click(browser, point):
    actions = ActionChains(browser, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(*on_screen(browser, point)).click()
    actions.perform()
    settle(browser)


def touch(browser, *moments):
    for kind, points in zip(
        ("touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"), (*moments, []), strict=True
    ):
        fingers = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    settle(browser)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_click_on_a_route_shows_its_sheet_and_names_stay_text(problem, browser, visit):
    report = report_of(*sample(problem, AWKWARD_NAMES))
    find, first = visit(report), report.depiction.tours[0]
    assert browser.title == AWKWARD_NAMES[1]
    click(browser, middle_of("scene.tours[0].line"))
    assert find("#chosen h2").text == first.title
    assert all(legible(stop) in find("#chosen table").text for stop in first.stops)
    click(browser, place(list(report.depiction.places).index(AWKWARD_NAMES[0])))
    assert find("#popup h3").text == AWKWARD_NAMES[0]
    assert ("Population" if problem == "relief" else "5551234") in find("#popup").text
    find("#back").click()
    find('[data-tour="2"]').click()
    assert find("#chosen h2").text == report.depiction.tours[1].title
    assert browser.execute_script("return [document.scripts.length, performance.getEntriesByType('resource')]") == [
        2,
        [],
    ]


def test_the_map_pans_and_zooms_by_mouse_and_buttons(browser, visit):
    find = visit(report_of(*sample("cvrp")))
    home, stop = on_screen(browser, place(0)), on_screen(browser, place(1))
    ActionChains(browser, duration=0).drag_and_drop_by_offset(find("canvas"), 40, -30).perform()
    assert on_screen(browser, place(0)) == [home[0] + 40, home[1] - 30]
    find("#zoom-in").click()
    assert on_screen(browser, place(1))[0] - on_screen(browser, place(0))[0] > 1.5 * (stop[0] - home[0])
    find("#fit").click()
    wheel = {"type": "mouseWheel", "x": stop[0], "y": stop[1], "deltaX": 0, "deltaY": -300}
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", wheel)
    settle(browser)
    assert on_screen(browser, place(1)) == pytest.approx(stop, abs=2)
    assert on_screen(browser, place(0))[0] < home[0] - 50


def test_a_phone_fits_the_page_and_fingers_work_the_map(browser, visit):
    find = visit(report_of(*sample("cvrp"), "es"), 360, 740)
    assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    scale = browser.execute_script("return view.scale")
    touch(browser, [(150, 250), (210, 250)], [(120, 250), (240, 250)])
    assert browser.execute_script("return view.scale") == pytest.approx(2 * scale, rel=0.02)
    touch(browser, [on_screen(browser, place(0))])
    assert find("#popup").text.split()[1:] == ["home", "Depósito"]


def test_a_stop_is_found_among_thousands(browser, visit):
    instance, _ = sample("cvrp")
    stops = [{"id": f"s{number}", "x": number % 60, "y": number // 60, "demand": 0} for number in range(3600)]
    routes = [{"stops": [stop["id"] for stop in stops[first : first + 60]]} for first in range(0, 3600, 60)]
    find = visit(report_of(instance | {"customers": stops}, {"routes": routes}))
    ActionChains(browser, duration=0).drag_and_drop_by_offset(find("canvas"), 40, -30).perform()
    find("#find").send_keys("s1234")
    click(browser, place(1234))
    assert find("#popup h3").text == "s1233"
    assert find("#popup .link").text == "Route 21 · Stop 34"


def test_a_period_shows_its_own_routes(browser, visit):
    find = visit(report_of(*sample("lrp2e")))
    Select(find("#period")).select_by_value("2")
    assert re.findall(r"Route (\d)", find("#routes").text) == ["4", "5", "6"]
    click(browser, middle_of("scene.tours[0].line"))
    assert find("#chosen h2").text == "Route 4"


def test_closures_and_unserved_stops_can_be_found(browser, visit, tmp_path):
    instance = stops_in(8, 4)
    *served, left_out = (stop["id"] for stop in instance["customers"])
    find = visit(report_of(instance, {"routes": [{"stops": served}]}, roads=saved(town(8), tmp_path), close="Calle 3"))
    assert f"customer {left_out} is on no route" in find("aside").text
    find("[data-place]").click()
    assert find("#popup").text.split("\n")[1:3] == [left_out, "On no route"]
    find("#find").send_keys(served[0].upper())
    assert find("#popup h3").text == served[0]
    find("#popup > button").click()
    click(browser, middle_of("scene.closures[3].line"))
    assert find("#popup").text.split("\n")[1:] == ["Calle 3", "Closed road"]


def test_each_driver_gets_one_printed_page(browser, visit):
    instance, plan = sample("cvrp")
    visit(report_of(instance, {"routes": [*plan["routes"], {"stops": []}]}))
    assert len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(browser.print_page()))) == 2


def test_a_result_without_a_plan_still_opens(visit):
    assert "No plan was found" in visit(report_of(sample("lrp2e")[0], None))("aside").text


@pytest.mark.parametrize(
    ("earth", "online", "status", "requests"),
    [(True, True, 200, "many"), (True, True, 403, 1), (True, False, 200, 0), (False, True, 200, 0)],
)
def test_a_base_map_needs_latitudes_and_a_network(earth, online, status, requests, browser, visit):
    instance, plan = sample("cvrp")
    find = visit(report_of(on_earth(instance) if earth else instance, plan))
    browser.execute_script(TILE_SERVER, online, status)
    settle(browser)
    browser.execute_async_script("setTimeout(arguments[0], REST_MS)")  # ends after the page's own timer
    if requests == "many":
        WebDriverWait(browser, 30).until(lambda _: browser.execute_script("return asked.length > 1"))
    asked = browser.execute_script("return asked")
    assert find("#credit").is_displayed() == (requests == "many")
    if requests == "many":
        assert "https://tile.openstreetmap.org/12/1204/1995.png" in asked  # the one with 4.6 N, 74.1 W
    else:
        assert len(asked) == requests
