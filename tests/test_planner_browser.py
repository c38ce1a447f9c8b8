"""A planner's work on the served page, from the workbook to a second plan."""

import json
from unittest.mock import patch

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from vrp_samples import line

import routeproof
from routeproof.server.page import drafts

from browsing import CHROMEDRIVER, CHROMIUM, open_page, settle, shared_browser
from planner_samples import MARKUP, mended_workbook, town_map, workbook
from serving import PATIENCE, shared_server, until
from street_samples import stops_in

pytestmark = pytest.mark.skipif(not (CHROMIUM and CHROMEDRIVER), reason="chromium and chromedriver are not on PATH")

TOKEN = "a-token-for-the-planner"
# The middle of that piece of the second route which is farthest from all places
BETWEEN_CROSSINGS = """plan.tours[1].line.map((_, at, line) => line.slice(2 * at, 2 * at + 4))
    .filter((piece) => piece.length === 4)
    .map(([a, b, c, d]) => ({ x: (a + c) / 2, y: (b + d) / 2 }))
    .map(({ x, y }) => ({ x, y, room: Math.min(...plan.places.map((each) => Math.hypot(each.x - x, each.y - y))) }))
    .reduce((one, other) => (other.room > one.room ? other : one))"""
# The element, once the page is at rest; or, as a text, what is wrong with the page
FINDING = """
    const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
    if (shown("[aria-busy=true]").length) return null;
    if (document.documentElement.scrollWidth > screen.width) return "The page is wider than the screen.";
    const found = shown(arguments[0]).find((each) => each.textContent.includes(arguments[1]));
    return found ?? shown("#alert p")[0]?.innerText;"""


class Planner:
    """Each look waits until what it wants is on the screen. A control is named by its key."""

    def __init__(self, browser, service, address):
        self.browser, self.store, self.address = browser, service.store, address

    def see(self, selector, text="", patience=60):
        try:
            found = until(lambda: self.browser.execute_script(FINDING, selector, text), patience)
        except AssertionError:
            pytest.fail(f"no {selector} with {text!r} in:\n{self.browser.find_element('tag name', 'body').text}")
        assert not isinstance(found, str), found
        return found

    def control(self, key):
        return self.see(f'[data-key="{key}"]')

    def press(self, key):
        self.browser.execute_script("arguments[0].scrollIntoView({ block: 'center' })", control := self.control(key))
        control.click()

    def type(self, *keys):
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def tab_to(self, selector, *keys):
        """With the keyboard alone; then these keys, and Enter."""
        self.see(selector)
        for _ in range(40):
            if self.browser.execute_script("return document.activeElement.matches(arguments[0])", selector):
                return self.type(*keys, Keys.ENTER)
            self.type(Keys.TAB)
        pytest.fail(f"the Tab key does not reach {selector}")

    def give(self, part, path, content):
        path.write_bytes(content)
        self.see(f':has(> input[name="{part}"])').find_element("name", part).send_keys(str(path))

    def tap_map(self, point):
        """At a point of `plan`, in JavaScript."""
        settle(self.browser)
        x, y = self.browser.execute_async_script(
            f"""import("/page/static/stage.js").then(({{ map: {{ plan, view, canvas }} }}) => {{
                const {{ x, y }} = {point}, {{ left, top }} = canvas.getBoundingClientRect();
                arguments[0]([left + view.screenX(x), top + view.screenY(y)].map(Math.round));
            }})"""
        )
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(x, y).click()
        actions.perform()

    def plan(self, origin):
        """The result on the disk, once the page shows it. The checker must agree with it, given only its folder."""
        self.see("#heading p", origin)
        self.see("#tabs button", patience=PATIENCE)
        folder = self.store.folder / self.browser.current_url.partition("plan=")[2].partition("&")[0]
        result = json.loads((folder / "result.json").read_bytes())
        verdict = routeproof.check(folder / "instance.xlsx", folder / "result.json")
        assert (verdict.objective, verdict.valid) == (result["objective"], True)
        return result


@pytest.fixture
def planner():
    (service, client), browser = shared_server(), shared_browser()
    before = service.store.ids()
    browser.set_network_conditions(offline=False, latency=0, throughput=-1)
    with patch.object(drafts, "time_limit_of", return_value=0.3):  # no choice on the page is so brief
        yield Planner(browser, service, str(client.base_url))
    browser.execute_script("localStorage.clear()")
    browser.delete_all_cookies()
    browser.get("about:blank")
    browser.set_network_conditions(offline=True, latency=0, throughput=0)
    for id in set(service.store.ids()) - set(before):
        client.delete(f"/runs/{id}")
    assert [each for each in browser.get_log("browser") if "400 (Bad Request)" not in each["message"]] == []


def stops_of(result):
    return [route["stops"] for route in result["plan"]["routes"]]


def test_at_a_desk_doubts_are_settled_and_a_stop_is_moved_by_keyboard(planner, tmp_path):
    open_page(planner.browser, planner.address)
    planner.give("table", tmp_path / "<b onclick=x>day.xlsx", workbook())
    planner.see(".doubt.wrong", "Cell E5")
    planner.control("cell Stops E5").clear()
    planner.control("cell Stops E5").send_keys("4", Keys.ENTER)
    planner.control("doubt capacity").send_keys("10", Keys.ENTER)
    planner.see(".notice", "The plan will ignore: “Zq”")
    Select(planner.control("role Stops Zq")).select_by_visible_text("Priority")
    planner.see("h1", "Ready to plan")
    planner.browser.refresh()
    planner.see("h1", "Ready to plan")
    planner.tab_to('[data-key="solve"]')
    first = planner.plan("First plan")
    assert first["options"] == {"column": ["priority=Zq"], "capacity": 10}
    assert sorted(map(sorted, stops_of(first))) == [[MARKUP, "Hall", "School"], ["Clinic", "Park"]]
    assert planner.see("#heading h1").text == "<b onclick=x>day"

    bar = planner.see('#timeline [data-stop="Hall"]')
    other = planner.see('#timeline [data-tour]:not(:has([data-stop="Hall"])) .track')
    ActionChains(planner.browser, duration=20).click_and_hold(bar).move_by_offset(0, 6).move_to_element(
        other
    ).move_by_offset(5, 0).release().perform()
    planner.see("#trial", "Hall → Route")
    planner.press("undo")

    # Into the full vehicle, which is undone; then out of it, which is kept
    for name, outcome, ending in (("Park", "over capacity", "undo"), (MARKUP, "fits", "keep")):
        planner.tab_to('#map input[type="search"]', Keys.BACKSPACE * 4, name[:4])
        planner.see("#stop h2", name)
        planner.see(".targets button", outcome)
        planner.tab_to(f'[data-key="to {next(at for at, each in enumerate(stops_of(first)) if name not in each)}"]')
        planner.see("#trial", "No rule is broken" if ending == "keep" else "Rules broken: 1")
        planner.tab_to(f'[data-key="{ending}"]')
        planner.see("#tabs button")
    second = planner.plan("Changed by hand")
    assert sorted(map(sorted, stops_of(second))) == [[MARKUP, "Clinic", "Park"], ["Hall", "School"]]
    assert second["bound"] == first["bound"]

    planner.tab_to('[data-key="tab routes"]')
    planner.type(Keys.RIGHT, Keys.RIGHT)
    planner.see(".outcome", f"+{second['objective'] - first['objective']:.3f}".rstrip("0"))
    planner.see("#compare summary", "Stops with another vehicle 1")
    planner.type(Keys.RIGHT)
    planner.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    planner.tab_to('[data-key="json"]')
    assert json.loads(until(lambda: next(tmp_path.glob("*.json"), None)).read_bytes()) == second
    planner.browser.execute_script("window.print = () => {}")
    planner.press("print sheets")
    assert planner.browser.execute_script("return document.querySelectorAll('#papers .sheet').length") == 3
    assert (
        planner.browser.execute_script("return document.querySelectorAll('body :is(img, script, b[onclick])').length")
        == 0
    )


def test_on_a_phone_in_spanish_and_with_a_token_a_day_is_planned_again(planner, tmp_path):
    with patch.dict(vars(shared_server()[0].settings), token=TOKEN):
        open_page(planner.browser, f"{planner.address}/?token={TOKEN}", 360, 740)
        Select(planner.control("language")).select_by_visible_text("Español")
        assert TOKEN not in planner.browser.current_url
        planner.give("table", tmp_path / "día.xlsx", mended_workbook())
        planner.control("doubt capacity").send_keys("10", Keys.ENTER)
        planner.press("remedy meta,Zq")
        planner.give("map", tmp_path / "pueblo.graphml", town_map())
        planner.see(".file", "pueblo.graphml")
        planner.see("h1", "Listo para planificar")
        planner.press("solve")
        first = planner.plan("Primer plan")

        planner.press("tab again")
        planner.see("#hint", "Elija una calle")
        planner.tap_map(BETWEEN_CROSSINGS)
        planner.see("#again .entries", "Un tramo de")
        planner.tap_map("plan.tours[0].stops[0]")
        planner.see("#again summary", "1 de")
        planner.control("street").send_keys("Calle 99", Keys.ENTER)
        planner.see("#alert p", "El mapa no tiene ninguna calle 'Calle 99'")
        assert planner.control("street").get_property("value") == "Calle 99"
        planner.browser.refresh()
        planner.plan("Primer plan")
        planner.press("tab again")
        planner.see("#again .entries", "Un tramo de")
        planner.press("plan again")
        second = planner.plan("Replanificado")
        assert len(second["options"]["close"]) == 1
        assert [leg["to"] for leg in second["options"]["driven"]] == stops_of(first)[0][:1]
        planner.see(".listing.changed", "Cambios")
        planner.press("home")
        planner.see(".plans li:first-child", "Replanificado")
        planner.see(".plans li:nth-child(2)", "Primer plan")


def test_a_frozen_route_stays_frozen_and_rules_out_a_longer_search(planner):
    client, day = shared_server()[1], line([{"demand": 1}] * 3, [{"capacity": 2, "count": 2}])
    run = client.post("/runs", params={"method": "sa", "iterations": 100}, json=day).json()["id"]
    open_page(planner.browser, f"{planner.address}/#plan={run}", 360, 740)
    planner.see("#details button", "Search longer", patience=PATIENCE)
    planner.press("tab again")
    planner.see("#again summary").click()
    planner.press("frozen 1")
    planner.press("plan again")
    planner.see("#heading p", "Planned again")
    planner.see("#tabs button")
    assert "Search longer" not in planner.see("#details .next").text
    planner.press("tab again")
    planner.see("#again summary", "stays as it is")


def test_a_search_is_watched_and_stopped_and_keeps_its_plan(planner):
    client, day = shared_server()[1], stops_in(6, 12)
    run = client.post("/runs", params={"method": "sa", "time_limit": 3600, "name": MARKUP}, json=day).json()["id"]
    open_page(planner.browser, f"{planner.address}/#plan={run}")
    planner.see("#progress", "Best so far", patience=PATIENCE)
    planner.see("#routes .route")
    planner.tab_to('[data-key="stop"]')
    planner.see(".verdict.good", "How far it is from the best is not proven")
    assert planner.see("#heading h1").text == MARKUP
    assert client.get(f"/runs/{run}").json()["state"] == "stopped"
    assert routeproof.check(day, planner.store.folder / run / "result.json").valid
