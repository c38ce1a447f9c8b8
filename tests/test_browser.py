"""The page as a planner and a driver use it, in a browser that can reach nothing but our own mock servers."""

import base64
import io
import json
import re
import threading
from dataclasses import replace
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from routeproof.reports.writers.html import page, shared_script, shared_style
from routeproof.reports.writers.page_data import page_data
from routeproof.reports.writers.tiles import OPENSTREETMAP, tile_server
from routeproof.support.cells import legible

from browsing import CHROMEDRIVER, CHROMIUM, open_page, settle, shared_browser
from manual import blocks
from output_samples import AWKWARD_NAMES, PROBLEMS, costly, fleet_day, on_earth, report_of, sample, written
from street_samples import saved, stops_in, town

pytestmark = pytest.mark.skipif(not (CHROMIUM and CHROMEDRIVER), reason="chromium and chromedriver are not on PATH")

PHONE = 360, 740


@pytest.fixture
def browser():
    return shared_browser()


@pytest.fixture
def find(browser):
    """Afterwards the console must be empty."""
    yield lambda selector: browser.find_element("css selector", selector)
    assert browser.get_log("browser") == []


@pytest.fixture
def visit(browser, tmp_path):
    return lambda report, *size: open_page(browser, written(report, tmp_path / "plan.html"), *size)


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
    return [text.replace("\u00a0", " ") for text in browser.execute_script(script, selector)]


def on_screen(browser, point):
    """Where in the window the map's point is, which is given in JavaScript."""
    return browser.execute_script(
        f"const [x, y] = {point}, box = map.canvas.getBoundingClientRect();"
        "return [Math.round(box.left + map.view.screenX(x)), Math.round(box.top + map.view.screenY(y))];"
    )


def middle_of(line):
    """The middle of a line's middle piece."""
    piece = f"map.plan.{line}.slice(2 * (map.plan.{line}.length >> 2) - 2)"
    return f"(([a, b, c, d]) => [(a + c) / 2, (b + d) / 2])({piece})"


def place(number):
    return f"[map.plan.places[{number}].x, map.plan.places[{number}].y]"


def click(browser, point):
    x, y = on_screen(browser, point)
    for kind in ("mousePressed", "mouseReleased"):
        event = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)
    settle(browser)


def touch(browser, *moments):
    for kind, points in zip(
        ("touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"), (*moments, []), strict=True
    ):
        fingers = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    settle(browser)


def is_on_top(browser, point, selector):
    return browser.execute_script(
        "return document.elementFromPoint(...arguments[0])?.matches(arguments[1])", point, selector
    )


def thumb(browser, selector):
    """Taps a button, which must be large, uncovered, and low on the screen."""
    box = browser.find_element("css selector", selector).rect
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    assert min(box["width"], box["height"]) >= 44
    assert 0.75 * PHONE[1] < middle[1] < PHONE[1]
    assert is_on_top(browser, middle, selector)
    touch(browser, [middle])


def printed_pages(browser, landscape):
    document = browser.execute_cdp_cmd("Page.printToPDF", {"landscape": landscape})["data"]
    return len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(document)))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_on_every_page_the_parts_add_up_and_names_stay_text(problem, browser, visit, find):
    report = report_of(*costly(problem, AWKWARD_NAMES))
    visit(report)
    first = report.depiction.tours[0]
    assert browser.title == AWKWARD_NAMES[1]
    *parts, total = (Decimal(text.replace(",", "")) for text in texts(browser, "#costs dd"))
    assert len(parts) > 1
    assert sum(parts) == total == Decimal(find(".figures dd").text.replace(",", ""))
    click(browser, middle_of("tours[0].line"))
    assert find(".detail h2").text == first.title
    assert texts(browser, ".itinerary .stop b") == [*map(legible, first.stops)]
    click(browser, place(list(report.depiction.places).index(AWKWARD_NAMES[0])))
    assert find(".card h3").text == AWKWARD_NAMES[0]
    assert ("Population" if problem == "relief" else "5551234") in find(".card").text
    browser.execute_script("sheets.build(); driver.show(data, data.tours[0].key); driver.go(1)")
    assert texts(browser, ".stop b")[0] == texts(browser, ".step h3")[0] == AWKWARD_NAMES[0]
    loaded = "return [document.scripts.length, performance.getEntriesByType('resource')]"
    assert browser.execute_script(loaded) == [2, []]


def test_the_map_pans_and_zooms_by_mouse_and_buttons(browser, visit, find):
    visit(report_of(*sample("cvrp")))
    home, stop = on_screen(browser, place(0)), on_screen(browser, place(1))
    ActionChains(browser, duration=0).drag_and_drop_by_offset(find("canvas"), 40, -30).perform()
    assert on_screen(browser, place(0)) == [home[0] + 40, home[1] - 30]
    find(".zoom-in").click()
    assert on_screen(browser, place(1))[0] - on_screen(browser, place(0))[0] > 1.5 * (stop[0] - home[0])
    find(".fit").click()
    wheel = {"type": "mouseWheel", "x": stop[0], "y": stop[1], "deltaX": 0, "deltaY": -300}
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", wheel)
    settle(browser)
    assert on_screen(browser, place(1)) == pytest.approx(stop, abs=2)
    assert on_screen(browser, place(0))[0] < home[0] - 50


def test_on_a_phone_nothing_is_covered_and_no_tap_loses_the_route(browser, visit, find):
    visit(report_of(*sample("lrp2e"), "es"), *PHONE)
    assert browser.execute_script("return document.documentElement.scrollWidth") == PHONE[0]
    covered = """const controls = document.querySelectorAll("nav a, .rp-map :is(button, input, select, .footer > *)");
    return [...controls].filter((each) => {
        const { left, right, top, bottom, width } = each.getBoundingClientRect(), y = (top + bottom) / 2;
        return width && [left + 3, right - 3].some((x) => !each.contains(document.elementFromPoint(x, y)));
    }).map((each) => each.outerHTML)"""
    assert browser.execute_script(covered) == []
    touch(browser, [on_screen(browser, middle_of("tours[0].line"))])
    for elsewhere in ([20, 120], on_screen(browser, middle_of("tours[1].line"))):
        touch(browser, [elsewhere])
        assert find(".detail h2").text == "Ruta 1"
    find(".card .link").click()
    assert find(".detail h2").text == "Ruta 2"
    for number in (4, 7):  # the highest stop and the lowest
        touch(browser, [on_screen(browser, place(number))])
        assert find(".card h3").text == "abcdef"[number - 3]
        assert is_on_top(browser, on_screen(browser, place(number)), "canvas")
    scale = browser.execute_script("return map.view.scale")
    touch(browser, [(150, 250), (210, 250)], [(120, 250), (240, 250)])
    assert browser.execute_script("return map.view.scale") == pytest.approx(2 * scale, rel=0.02)
    Select(find("select")).select_by_value("2")
    assert re.findall(r"Ruta (\d)", find("#routes").text) == ["4", "5", "6"]


def test_a_driver_works_through_the_route_with_one_thumb(browser, visit, find):
    instance, plan = fleet_day()
    visit(report_of(instance, plan), *PHONE)
    browser.execute_script("localStorage.clear(); choose(1)")
    link = find(".actions a").get_attribute("href")
    assert link.endswith("plan.html#driver=Van")

    def follow(address):
        browser.get(address)
        browser.refresh()
        return find(".step h3").text, find(".top small").text

    assert follow(link) == ("home", "Stops done: 0 of 3")
    assert texts(browser, ".step .loading li") == ["b (stop 2)30 kg", "a (stop 1)60 kg · 1 pallets"]
    thumb(browser, ".mark")
    assert texts(browser, ".step :is(h3, .where, time, .tasks dd)") == [
        *("Arrival 08:10", "a", "1 Mill Lane", "60 kg · 1 pallets")
    ]
    assert "destination=4.64,-74.07&" in find(".navigate").get_attribute("href")
    thumb(browser, ".mark")
    assert follow(link) == ("b", "Stops done: 1 of 3")
    thumb(browser, ".previous")
    thumb(browser, ".undo")
    assert find(".top small").text == "Stops done: 0 of 3"
    seen = []
    for _ in range(5):
        thumb(browser, ".mark")
        seen += texts(browser, ".step .kind > span, .step > h3, .step dd a")
    assert "|".join(seen) == "Stop 2 of 3|b||Break|Reload|home|Stop 3 of 3|c|+57 1 555 1234|End|home"
    thumb(browser, ".mark")
    assert follow(link) == ("The route is done.", "Stops done: 3 of 3")
    assert browser.execute_script("return document.documentElement.scrollWidth") == PHONE[0]

    find(".top .back").click()
    find('.rp-driver [data-tour="2"]').click()
    assert follow(browser.current_url) == ("Start", "Stops done: 0 of 3")
    plan["routes"][1]["stops"] = ["d", "surgery", "e"]  # another plan, in the same file
    visit(report_of(instance, plan), *PHONE)
    assert follow(link) == ("home", "Stops done: 0 of 3")
    browser.execute_script("Object.defineProperty(navigator, 'userAgent', { value: 'Android' }); driver.go(1)")
    assert find(".navigate").get_attribute("href") == "geo:4.64,-74.07?q=4.64,-74.07"
    browser.execute_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    thumb(browser, ".mark")
    assert "a reload will lose" in find(".step .notice").text
    assert find(".top small").text == "Stops done: 1 of 3"


def test_search_lists_every_match_and_no_amount_and_the_timeline_shows_the_day(browser, visit, find):
    visit(report_of(*fleet_day()))
    for typed, matches in (("MILL", ["Mill school", "a", "c"]), ("60", []), ("555", ["c"]), ("road mill", ["c"])):
        find(".search input").send_keys(Keys.CONTROL, "a", Keys.NULL, typed)
        assert texts(browser, ".matches b") == matches
    find(".search input").send_keys(Keys.ENTER)
    assert find(".card .link").text == "Van · Stop 3"
    titles = browser.execute_script("return [...timeline.root.querySelectorAll('.track i')].map((each) => each.title)")
    assert [title.replace("\u2013", "-") for title in titles[:7]] == [
        "08:00-08:10 · Driving · a",
        "08:10-08:25 · Service · a",
        "08:25-08:35 · Driving · b",
        "08:35-09:00 · Waiting · b",
        "09:00-09:15 · Service · b",
        "09:15-09:25 · Driving",
        "09:25-09:55 · Break",
    ]
    find("#timeline .track .reload").click()
    assert find(".card h3").text == "home"
    assert "Mill school: Needs crane, and no vehicle has that skill" in find("aside").text


def test_a_stop_is_found_among_thousands(browser, visit, find):
    instance, _ = sample("cvrp")
    stops = [{"id": f"s{number}", "x": number % 60, "y": number // 60, "demand": 0} for number in range(3120)]
    routes = [{"stops": [stop["id"] for stop in stops[first : first + 60]]} for first in range(0, 3120, 60)]
    visit(report_of(instance | {"customers": stops}, {"routes": routes}))
    ActionChains(browser, duration=0).drag_and_drop_by_offset(find("canvas"), 40, -30).perform()
    find(".search input").send_keys("s12")
    assert texts(browser, ".matches p") == ["Matches: 111", "and 61 more"]
    find(".search input").send_keys("34", Keys.ENTER)
    click(browser, place(1234))
    assert find(".card h3").text == "s1233"
    assert find(".card .link").text == "Route 21 · Stop 34"


def test_closures_and_unserved_stops_can_be_found(browser, visit, find, tmp_path):
    instance = stops_in(8, 4)
    *served, left_out = (stop["id"] for stop in instance["customers"])
    visit(report_of(instance, {"routes": [{"stops": served}]}, roads=saved(town(8), tmp_path), close="Calle 3"))
    assert f"customer {left_out} is on no route" in find("aside").text
    find("[data-place]").click()
    assert texts(browser, ".card h3, .card .lack") == [left_out, "On no route"]
    find(".close").click()
    click(browser, middle_of("closures[3].line"))
    assert texts(browser, ".card :is(h3, p)") == ["Calle 3", "Closed road"]


def test_each_driver_and_the_manager_get_one_page_either_way_up(browser, visit, find):
    instance, plan = sample("cvrp")
    instance["customers"] += [{"id": f"s{number}", "x": number, "y": 9, "demand": 0} for number in range(45)]
    long_route = {"stops": [stop["id"] for stop in instance["customers"][6:]]}
    visit(report_of(instance, {"routes": [*plan["routes"], {"stops": []}, long_route]}))
    for landscape in (False, True):
        assert printed_pages(browser, landscape) == 3
        browser.execute_script("sheets.want('overview')")
        assert printed_pages(browser, landscape) == 1


def test_a_result_without_a_plan_still_opens(visit, find):
    visit(report_of(sample("lrp2e")[0], None))
    assert "No plan was found" in find("aside").text


def test_another_page_mounts_the_parts_and_gives_them_new_data(browser, find, tmp_path):
    instance, plan = fleet_day()
    first = page_data(report_of(instance, plan).depiction)
    instance["customers"][5] |= {"lat": 4.4, "lon": -74.3}  # so that the grid changes
    second = page_data(report_of(instance, {"routes": plan["routes"][::-1]}).depiction, roads=False)
    (tmp_path / "own.html").write_text(
        f"<!DOCTYPE html><meta charset=utf-8><link rel=icon href=data:,><style>{shared_style()}</style>"
        f"<div id=one style='height: 500px'></div><div id=two></div><div id=three></div><script>{shared_script()}"
        "const map = new Routeproof.PlanMap(one), heard = [];"
        "const parts = [map, new Routeproof.Timeline(two), new Routeproof.RouteCards(three)];"
        "for (const name of ['plan-place', 'plan-point']) addEventListener(name, (event) => {"
        "  heard.push(event.detail); event.preventDefault(); });</script>",
        encoding="utf-8",
    )
    open_page(browser, tmp_path / "own.html")
    give = "const given = JSON.parse(arguments[0]); parts.forEach((part) => part.show(given));"
    browser.execute_script(give + "parts.forEach((part) => part.choose(1))", json.dumps(first))
    settle(browser)
    find(".zoom-out").click()
    before = on_screen(browser, place(1))
    browser.execute_script(give, json.dumps(second))
    assert on_screen(browser, place(1)) == before
    assert (find(".detail h2").text, browser.execute_script("return map.chosen.number")) == ("Van", 2)
    click(browser, place(1))
    click(browser, middle_of("tours[0].line"))
    stop, point = browser.execute_script("return heard")
    assert stop == {"id": "a", "role": "stop", "lat": 4.64, "lon": -74.07, "route": 2}
    assert [point["lat"], point["lon"], point["route"]] == pytest.approx([4.555, -74.09, 1], abs=1e-3)
    assert not find(".card").is_displayed()

    browser.execute_script("document.body.innerHTML = `<div id=map style='height: 500px'></div>`")
    browser.execute_script(
        "const data = JSON.parse(arguments[0]);" + blocks("extending.md", "js")[0], json.dumps(first)
    )
    assert find("#map .zoom-out").is_displayed()


class MockTiles(BaseHTTPRequestHandler):
    """Serves the page at /, and tiles under /tiles/ alone."""

    def do_GET(self):
        picture = io.BytesIO()
        Image.new("RGB", (256, 256), "green").save(picture, "png")
        if self.path != "/":
            self.server.asked.append((self.path, self.headers["Referer"]))
        self.send_response(200 if self.path == "/" or self.path.startswith("/tiles/") else 403)
        self.send_header("Content-Type", "text/html" if self.path == "/" else "image/png")
        self.end_headers()
        self.wfile.write(self.server.page if self.path == "/" else picture.getvalue())

    def log_message(self, *_):
        pass


@pytest.mark.parametrize(
    ("like_openstreetmap", "is_served", "folder", "requests"),
    [(True, False, "tiles", 0), (True, True, "tiles", "many"), (True, True, "no", 1), (False, False, "tiles", "many")],
)
def test_tiles_are_asked_for_only_as_their_server_allows(
    like_openstreetmap, is_served, folder, requests, browser, find, tmp_path
):
    instance, plan = sample("cvrp")
    with ThreadingHTTPServer(("127.0.0.1", 0), MockTiles) as server:
        home = f"http://127.0.0.1:{server.server_port}/"
        address = home + folder + "/{z}/{x}/{y}.png"
        tiles = replace(OPENSTREETMAP, address=address) if like_openstreetmap else tile_server(f"{address} <Ours>")
        server.asked, server.page = [], page(report_of(on_earth(instance), plan).depiction, tiles)
        (tmp_path / "plan.html").write_bytes(server.page)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        browser.set_network_conditions(offline=False, latency=0, throughput=-1)
        try:
            open_page(browser, home if is_served else tmp_path / "plan.html")
            online = "Object.defineProperty(navigator, 'onLine', { value: true }); dispatchEvent(new Event('online'))"
            browser.execute_script(online)
            wait = WebDriverWait(browser, 30, 0.05)
            wait.until(lambda _: len(server.asked) >= (2 if requests == "many" else requests))
            if requests == "many":
                wait.until(lambda _: any(path == "/tiles/12/1204/1995.png" for path, _ in server.asked))  # 4.6 N 74.1 W
                assert find(".credit").text == ("© OpenStreetMap contributors" if like_openstreetmap else "<Ours>")
            else:
                browser.execute_async_script("map.redraw(); setTimeout(arguments[0], 500)")  # after the page's timer
                assert (len(server.asked), find(".credit").is_displayed()) == (requests, False)
            assert {referer for _, referer in server.asked} <= {home if is_served else None}
            assert all("403" in entry["message"] for entry in browser.get_log("browser"))
        finally:
            browser.get("about:blank")
            browser.set_network_conditions(offline=True, latency=0, throughput=0)
            server.shutdown()
