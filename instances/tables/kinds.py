"""Which rows of a table are depots, centres and customers."""

from collections.abc import Sequence
from difflib import get_close_matches

from ...support.errors import InputError, listed, located
from .demands import Demand
from .sheet import folded, quoted
from .table import Table
from .unused import looks_like_rule

DEPOTS, CENTRES, CUSTOMERS = KINDS = ("depots", "centres", "customers")

DEPOT = {"depot", "depots", "deposito", "depositos"}
# These may be customers too, as a bodega that is a shop. So they count only in a row that needs nothing.
_MAYBE_DEPOT = {*DEPOT, "warehouse", "hub", "base", "origin", "plant"}
_MAYBE_DEPOT |= {"bodega", "almacen", "acopio", "origen", "planta"}
GARAGE = {"garage", "yard", "home", "parking", "garaje", "cochera", "patio", "casa", "estacionamiento", "aparcamiento"}
CENTRE = {"centre", "center", "centro", "satellite", "satelite"}
CENTRE |= {"distribution centre", "distribution center", "centro de distribucion"}


def may_be_depot(table: Table, entry: int) -> bool:
    """By its type, or for want of one by its name."""
    cells = (table.columns[role].cells[entry] for role in ("type", "name", "id") if role in table.columns)
    words = folded(next(filter(None, cells), "")).split()
    return not _MAYBE_DEPOT.isdisjoint(words) or not GARAGE.isdisjoint(words[:1])


def kinds_of(table: Table, demands: Sequence[Demand | None], named: Sequence[str], has_depots: bool) -> list[str]:
    """By type, else as `named` by --depot, else by the lack of a demand. Another sheet may have the depots."""
    ids = [identity["id"] for identity in table.identities()]
    types = [folded(text) for text in table.texts("type")]
    idle = [entry for entry, demand in enumerate(demands) if demand is None or not demand.typical]
    depots = [entry for entry, kind in enumerate(types) if kind in DEPOT]
    if named:
        depots = named_depots(ids, named, depots)
    elif not depots and not has_depots:
        depots = [entry for entry in idle if _MAYBE_DEPOT.intersection(types[entry].split())]
        depots = depots or [only_idle(table, ids, [entry for entry in idle if demands[entry] is None] or idle)]
    needy = {kind for kind, demand in zip(types, demands, strict=True) if demand and demand.typical}
    centres = [at for at in idle if types[at] in CENTRE and (demands[at] is None or types[at] not in needy)]
    facilities = dict.fromkeys(centres, CENTRES) | dict.fromkeys(depots, DEPOTS)
    for kind in filter(looks_like_rule, dict.fromkeys(kind for at, kind in enumerate(types) if at not in facilities)):
        written = f"{table.columns['type'].header}: {table.texts('type')[types.index(kind)]}"
        table.ignore(
            written, f"Rows of the type {quoted(kind)} are taken for customers, with a delivery like any other."
        )
    return [facilities.get(entry, CUSTOMERS) for entry in range(len(ids))]


def named_depots(ids: Sequence[str], named: Sequence[str], typed: Sequence[int]) -> list[int]:
    entries = []
    with located("--depot"):
        for name in named:
            alike = [entry for entry, id in enumerate(ids) if folded(id) == folded(name)]
            if name not in ids and len(alike) != 1:
                nearest = get_close_matches(name, ids, n=3, cutoff=0.4) or ids
                raise InputError(f"no row has the id {name!r}. Did you mean one of {listed(nearest)}?")
            entries.append(ids.index(name) if name in ids else alike[0])
        if typed and set(typed) != set(entries):
            raise InputError(
                f"the type says that {listed([quoted(ids[entry]) for entry in typed])} is the depot. "
                "Change the type, or leave the flag out."
            )
    return entries


def only_idle(table: Table, ids: Sequence[str], idle: Sequence[int]) -> int:
    if len(idle) != 1:
        cause = f"{listed([quoted(ids[entry]) for entry in idle])} all lack one" if idle else "every row has one"
        raise table.sheet.error(
            f"has no clear depot: no row has the type 'depot', and as for a demand, {cause}. "
            "Give --depot ID, or add a row of that type."
        )
    return idle[0]
