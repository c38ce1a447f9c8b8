"""What a header says of a load: 'Crates to collect' counts crates picked up, and 'Peso máx. (kg)' limits a mass."""

from functools import lru_cache
from typing import NamedTuple

from ..units import Unit, unit_named
from ..unused import is_label
from ..wording import words_in


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_COLLECTED = _set(
    "pickup pickups pick picked collect collected collection collections return returns returned backhaul recoger "
    "recogida recogidas recogido recogidos recoge recoleccion recolectar retirar retiro devolucion devoluciones "
    "back"
)
_EMPTIES = _set("empties vacio vacios vacia vacias")
_COLLECTED |= _EMPTIES
_DELIVERED = _set("deliver delivered delivery drop dropoff out entregar entrega entregado entregados entregadas dejar")
_AMOUNT = _set("demand demands demanda quantity qty cantidad amount load carga")
_LIMIT = _set(
    "capacity cap capacidad max maximum maxima maximo maximos maximas limit limite payload holds carries util"
)
_FILLERS = _set(
    "to of the in on for up off a de del en el la los las al no nr n num number numero count total order ordered "
    "pedido needed net neto gross bruto spaces space positions slots posiciones huecos size approx aprox est estimated "
    "estimado"
)
# With these it is a rate, a time, or a limit on who may come
_NO_LOAD = _set(
    "per por each unit unitario vehicle truck vehiculo camion tare tara empty cost costo coste price "
    "precio value valor time tiempo wait espera speed velocidad height altura width ancho length largo distance "
    "distancia min minimum minimo minima stops paradas trips viajes temperature temperatura temp fuel combustible tank "
    "age edad day dia week semana date fecha zone zona area sector route ruta priority prioridad"
)
_MEASURES = {"mass": "weight peso mass masa payload", "volume": "volume volumen vol cube cubicaje"}
_MEASURE_OF = {word: measure for measure, words in _MEASURES.items() for word in words.split()}
_COUNTED = {
    "pallet": "pallet pallets palet palets pale pales tarima tarimas skids plts estibas",
    "box": "box boxes caja cajas",
    "crate": "crate crates cajon cajones canastas canastillas",
    "parcel": "parcel parcels package packages paquete paquetes bulto bultos",
    "cage": "cage cages jaula jaulas",
    "bag": "bag bags bolsa bolsas",
    "case": "cases cartons",
    "tote": "totes",
    "meal": "meals raciones comidas",
    "kit": "kits",
    "seat": "seat seats passenger passengers asientos plazas pasajeros",
}
_COUNT_OF = {word: noun for noun, words in _COUNTED.items() for word in words.split()}


class Goods(NamedTuple):
    measure: str  # "mass", "volume", "pallet" and so on; empty where the header names none
    unit: Unit | None  # of a mass or a volume
    noun: str  # the words that are left: 'frozen', or 'trays'
    label: str  # its unit or what it counts, as written
    is_known: bool  # whether the header alone shows that it is a load
    is_collected: bool
    is_delivered: bool
    is_limit: bool

    @property
    def kind(self) -> tuple[str, str]:
        return self.measure, " ".join(word.removesuffix("s").removesuffix("e") for word in self.noun.split())


@lru_cache(maxsize=1024)
def goods_in(header: str) -> Goods | None:
    """None where it cannot be a load."""
    outside, inside = words_in(header.replace("³", "3"))
    text = " ".join([*outside, *inside]).replace("m 3", "m3").replace("ft 3", "ft3")
    text = text.replace("empty ", "empties ")
    for name in ("cubic metres", "cubic meters", "metros cubicos"):
        text = text.replace(name, "m3")
    words = text.replace("cu ft", "ft3").replace("cubic feet", "ft3").split()
    measure, unit, label, rest = "", None, "", []
    for word in words:
        named = None if word in _FILLERS else unit_named(word)
        if word in _NO_LOAD or (named and named.measure in ("time", "length", "speed")):
            return None
        if named and named.measure in ("mass", "volume", "ton"):
            measure, unit, label = "volume" if named.measure == "volume" else "mass", named, word
        elif word in _COUNT_OF and not measure:
            measure, label = _COUNT_OF[word], "pallets" if _COUNT_OF[word] == "pallet" else word
        elif word in _MEASURE_OF:
            if (_MEASURE_OF[word] == "mass" and word != "payload") or not any(each in _COUNT_OF for each in words):
                measure, label = _MEASURE_OF[word], label if unit else word
        elif not named and not any(
            word in each for each in (_COLLECTED, _DELIVERED, _AMOUNT, _LIMIT, _FILLERS, _COUNT_OF)
        ):
            rest.append(word)
    noun, says = " ".join(rest), frozenset(words)
    if says & _EMPTIES and says & {"weight", "peso"} and not says & (_COLLECTED - _EMPTIES):  # a vehicle's own
        return None
    if not measure and outside[1:] and outside[-1] in ("no", "nr", "num", "number"):  # 'Pickup no.' is a reference
        return None
    if noun and not measure and is_label(noun) and noun not in ("people", "personas"):
        return None
    is_known = bool(measure) or (not noun and bool(says & (_COLLECTED | _DELIVERED | _AMOUNT)))
    is_known |= bool(noun and inside and frozenset(outside) <= _COLLECTED | _DELIVERED | _AMOUNT)
    if says & _DELIVERED:  # 'Empty crates to deliver'
        says -= _EMPTIES
    flags = (bool(says & each) for each in (_COLLECTED, _DELIVERED, _LIMIT))
    return Goods(measure, unit, noun, label or noun, is_known, *flags)
