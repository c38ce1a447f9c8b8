"""Which sheets of a book hold the depots, vehicles and shipments, where their names alone do not say."""

from ..book import Book
from ..header_row import TableFlags, find_header
from ..positions import is_address
from ..sheet import Sheet, folded
from .vocabulary import OF_SHIPMENTS, OF_STOPS, OF_VEHICLES

POSITION = frozenset({"lat", "x", "coordinates"})

_SHIPMENTS = {"shipment", "shipments", "transfer", "transfers", "envio", "envios", "traslado", "traslados"}
_SHIPMENTS |= {"transferencias"}
# On a sheet with one of these, 'From' and 'To' may be hours.
_ORDERS = {"job", "jobs", "order", "orders", "requests", "pickup", "pedido", "pedidos", "recogida"}
_CREWS = {"drivers", "couriers", "volunteers", "staff", "crews", "teams", "nurses", "carers", "technicians", "vans"}
_CREWS |= {"conductores", "choferes", "mensajeros", "repartidores", "voluntarios", "personal", "equipos", "unidades"}
_BASES = {"warehouse", "warehouses", "bases", "garages", "hubs", "yards", "almacen", "bodega", "garajes", "cocheras"}
_OF_A_ROUTE = {"capacity", "shift", "shift_start", "shift_end", "max_shift", "max_stops", "start"}


def take_shipments(book: Book, flags: TableFlags) -> Sheet | None:
    """Its rows go from one site to another, and its name or a header says that they are no vehicles or roads."""

    def fits(name: str) -> bool:
        header = find_header(book.load(name), OF_SHIPMENTS, flags)
        if folded(name) == "help" or not {"origin", "destination"} <= header.roles:
            return False
        words = folded(" ".join([name, *header.texts])).replace("pick up", "pickup").split()
        as_stops = find_header(book.load(name), OF_STOPS, flags).roles
        may_be_hours = "opens" in as_stops and any(folded(text) in ("from", "desde", "de") for text in header.texts)
        is_named = not _SHIPMENTS.isdisjoint(words) or not (_ORDERS.isdisjoint(words) or may_be_hours)
        return is_named and not as_stops & POSITION and not any(map(is_address, header.texts))

    return _take_only(book, list(filter(fits, book.unused))) if len(book.unused) > 1 else None


def take_bases(book: Book, flags: TableFlags) -> Sheet | None:
    """A sheet 'Warehouse' without places may list the stock."""

    def has_places(name: str) -> bool:
        header = find_header(book.load(name), OF_STOPS, flags)
        return bool(header.roles & POSITION) or any(map(is_address, header.texts))

    named = [name for name in book.unused if folded(name) in _BASES] if len(book.unused) > 1 else []
    return _take_only(book, list(filter(has_places, named)))


def take_crews(book: Book, flags: TableFlags) -> Sheet | None:
    """Where no other sheet lists vehicles, each driver has one."""
    named = [name for name in book.unused if not _CREWS.isdisjoint(folded(name).split())]
    named = [name for name in named if not find_header(book.load(name), OF_STOPS, flags).roles & POSITION]
    if len(book.unused) < 2 or any(_is_fleet(book, name, flags) for name in book.unused if name not in named):
        return None
    return _take_only(
        book, [name for name in named if find_header(book.load(name), OF_VEHICLES, flags).roles & _OF_A_ROUTE]
    )


def take_fleet(book: Book, flags: TableFlags) -> Sheet | None:
    """By its columns, whatever its name."""
    return _take_only(book, [name for name in book.unused if _is_fleet(book, name, flags)])


def _is_fleet(book: Book, name: str, flags: TableFlags) -> bool:
    as_vehicles, as_stops = (find_header(book.load(name), each, flags).roles for each in (OF_VEHICLES, OF_STOPS))
    is_likelier = len(as_vehicles) > len(as_stops) and as_vehicles != {"start", "end", "capacity"}
    return "capacity" in as_vehicles and is_likelier and not as_stops & POSITION and folded(name) != "help"


def _take_only(book: Book, names: list[str]) -> Sheet | None:
    if len(names) != 1:
        return None
    book.used += names
    return book.load(names[0])
