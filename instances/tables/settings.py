"""The sheet of settings: a name and a value in each row."""

from dataclasses import replace

from ...support.errors import InputError, located, unknown_name
from ..fields import number
from ..instance import Json
from .book import Book
from .column import is_blank
from .header_row import TableFlags
from .headers import SETTINGS, key_of
from .sheet import folded
from .table import Table, require_distinct
from .ticks import names_in, ticked
from .units import scaled, split_unit
from .vrp.measures import stated_unit

WORDS = ("problem", "name", "distances", "rules", "disaster", "priorities", "ignored")
NUMBERS = ("load_factor", "longest_shift_cost", "max_routes")
IN_PARTS = ("credibility", "score")  # such as credibility.vehicle
SWITCHES = ("backhauls_last", "only_needed", "split", "allow_unserved", "km_takes_a_minute")
LISTS = ("loads", "profiles")
OF_VRP = ("backhauls_last", "longest_shift_cost", "max_routes", "priorities", *LISTS)
IGNORED_SEPARATOR = " | "

_KEYS = (*WORDS, *NUMBERS, *IN_PARTS, *SWITCHES, *LISTS)
_OTHER_NAMES = {
    "problem": "problema",
    "name": "nombre",
    "disaster": "desastre",
    "backhauls_last": "pickups after deliveries,pickups last,collections last,deliveries first,deliveries before "
    "pickups,recogidas al final,entregas primero,recogidas despues de entregas",
    "longest_shift_cost": "cost of the longest shift,costo del turno mas largo,coste del turno mas largo",
    "max_routes": "max routes,max vehicles,maximo de rutas,maximo de vehiculos",
    "only_needed": "only what is needed,send only what is needed,solo lo necesario,enviar solo lo necesario",
}
_KEY_OF = {key_of(name): key for key in _KEYS for name in (key, *_OTHER_NAMES.get(key, key).split(","))}
_DISASTERS = {"terremoto": "earthquake", "sismo": "earthquake", "inundacion": "flood", "huracan": "hurricane"}


NOTES = {
    "problem": "the kind of plan: cvrp, vrp, vrpsd, lrp, lrp2e or relief",
    "distances": "how distances between x and y are rounded",
    "rules": "multi-trip, or single-trip for one route from each open depot and centre in each period",
    "disaster": "earthquake, flood or hurricane: it ranks the supplies that have no priority",
    "load_factor": "a route's expected demand may be this many times the capacity",
    "backhauls_last": "yes: on each trip, the stops with a pickup follow all the others",
    "longest_shift_cost": "paid for each minute of the longest shift, which spreads the work",
    "max_routes": "the most vehicles that may be used, of all kinds together",
    "only_needed": "yes: nothing is sent where no need is stated, and no stop is visited in a period without demand",
    "split": "yes: a demand above one vehicle is served in several visits",
    "allow_unserved": "yes: where not all can be served, plan by priority",
    "km_takes_a_minute": "yes: travel times equal the distances; clear it to drive at a town's speed",
    "loads": "the kinds of load, as they stand in the headers' brackets",
    "profiles": "the vehicles' profiles; the matrices of the second are on sheets such as 'distance #2'",
}


def plain_name(key: str) -> str:
    return _OTHER_NAMES[key].partition(",")[0] if key in _OTHER_NAMES and key not in WORDS else key.replace("_", " ")


def _key(name: str) -> str:
    stem = split_unit(name)[0].removesuffix("per hour").removesuffix("por hora")
    return _KEY_OF.get(key_of(name)) or _KEY_OF.get(key_of(stem)) or name.lower().replace(" ", "_")


def read_settings(book: Book, flags: TableFlags) -> Json:
    if len(book.names) < 2 or (sheet := book.take("settings")) is None:
        return {}
    table = Table(sheet, SETTINGS, flags)
    names, values = table.require("setting", "the names of settings"), table.require("value", "their values")
    keys = [_key(name) for name in names.texts()]
    require_distinct([(key, table, entry) for entry, key in enumerate(keys)])
    for entry, key in enumerate(keys):
        if key not in _KEYS and key.partition(".")[0] not in IN_PARTS:
            raise InputError(f"{names.place(entry)}: {unknown_name('setting', key, _KEYS)}")
    cells = ["" if key in (*WORDS, *SWITCHES, *LISTS) else cell for key, cell in zip(keys, values.cells, strict=True)]
    amounts, settings = replace(values, cells=cells).numbers(number), dict[str, object]()
    parts: dict[str, Json] = {}
    for entry, (key, name, text) in enumerate(zip(keys, names.texts(), values.texts(), strict=True)):
        if is_blank(text):
            continue
        if key in WORDS:
            settings[key] = text if key in ("name", "ignored") else _DISASTERS.get(folded(text), text.lower())
        elif key in SWITCHES:
            with located(values.place(entry)):
                settings[key] = ticked(text)
        elif key in LISTS:
            settings[key] = names_in(text)
        elif key in NUMBERS:
            per, amount = stated_unit(name, "time"), amounts[entry]
            settings[key] = scaled(amount, 1 / per.size) if per and amount else amount
        else:
            group, _, part = key.partition(".")
            parts.setdefault(group, {})[part] = amounts[entry]
    return settings | parts
