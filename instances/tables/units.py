"""The unit that a header states. One that matters is converted, or refused by name; it is never assumed."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ...support.errors import InputError
from .sheet import folded, quoted


class Unit(NamedTuple):
    measure: str  # "mass", "time" and so on. Boxes, and whatever else we do not know, are each a measure of their own.
    size: Fraction = Fraction(1)


def _units(measure: str, sizes: Mapping[str, str]) -> dict[str, Unit]:
    return {name: Unit(measure, Fraction(size)) for size, names in sizes.items() for name in names.split(",")}


_SIZES = {
    "mass": {
        "1": "kg,kgs,kilo,kilos,kilogram,kilograms,kilogramo,kilogramos",
        "0.001": "g,gr,gram,grams,gramo,gramos",
        "1000": "t,mt,tn,tonne,tonnes,metric ton,metric tons,metric tonnes,tonelada,toneladas,toneladas metricas",
        "0.45359237": "lb,lbs,pound,pounds,libra,libras",
        "0.028349523125": "oz,ounces",
    },
    "volume": {
        "1": "l,lt,lts,litre,litres,liter,liters,litro,litros",
        "0.001": "ml",
        "1000": "m3,cbm,cubic metres,cubic meters,metros cubicos",
        "28.316846592": "ft3,cu ft,cubic feet",
    },
    "time": {
        "1": "min,mins,minute,minutes,minuto,minutos",
        "60": "h,hr,hrs,hs,hour,hours,hora,horas",
        "1/60": "s,sec,secs,second,seconds,seg,segs,segundo,segundos",
        "1440": "days,dias",
    },
    "length": {
        "1": "km,kms,kilometre,kilometres,kilometer,kilometers,kilometro,kilometros",
        "0.001": "m,metre,metres,meter,meters,metro,metros",
        "1.609344": "mi,mile,miles,milla,millas",
        "0.0003048": "ft,feet",
    },
    "speed": {"1": "km h,kmh,kph,km hr,km per hour,km por hora", "1.609344": "mph,mi h,miles per hour", "3.6": "m s"},
    "consumption": {"1": "l km,l per km,litros km", "0.01": "l 100km,l 100 km,l per 100 km,litros 100 km"},
    "ton": {"1": "ton,tons"},  # short, long or metric
    "box": {"1": "box,boxes,caja,cajas"},
    "pallet": {"1": "pallet,pallets,palet,palets,pales,tarima,tarimas"},
    "count": {"1": "unit,units,unidad,unidades,uds,pcs,pieces,piezas,items"},
}
_UNITS = {name: unit for measure, sizes in _SIZES.items() for name, unit in _units(measure, sizes).items()}
KG, TONNE, MINUTE, KM, COUNT = (_UNITS[name] for name in ("kg", "t", "min", "km", "units"))

# What brackets may hold that says nothing of the unit
_REMARK = re.compile(
    r"\b(in|en|each|c u|approx|aprox|est|estimated|estimad[oa]|avg|average|promedio|total|optional|opcional|required"
    r"|unloading|descarga|service|servicio|duration|duracion"
    r"|net|neto|local|time|hh? mm( ss)?|hhmm|24 ?h(rs?|ours?)?|am pm|(after|from|since) midnight|desde (la )?medianoche"
    r"|(per|por) (stop|visit|customer|delivery|vehicle|truck|trip"
    r"|parada|visita|cliente|entrega|vehiculo|camion|viaje))\b"
)
_QUALIFIER = re.compile(
    r"\b(min|max|minim\w+|maxim\w+|low|high|mean|mode|likely|expected|sd|std|baja|alta|media|moda|daily|diari[ao]"
    r"|(per|por) (unit|unidad|day|dia|week|semana))\b"
)
_PER_STOP = re.compile(r"(\w+) (stop|visit|customer|delivery|parada|visita|cliente|entrega)")  # min/stop
_PER_PERIOD = re.compile(r"(.+) (day|dia|week|semana)")  # kg/day
_BRACKETED = re.compile(r"(.+?)[(\[](.*)[)\]]\W*")
_SUFFIXES = [*(name for name in _UNITS if name not in ("days", "dias")), "deg", "dd"]  # 'Open days' has no unit
_TRAILING = re.compile(rf"(.+?)(?<!per)(?<!por)(?: in| en)? ({'|'.join(_SUFFIXES)})")


def words_of(header: str) -> str:
    """Folded, with 'EndTime' and 'week1' as two words each."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z]{2})(?=\d)", " ", header))


def split_unit(header: str) -> tuple[str, str]:
    """The header without what may be its unit, and that: 'Service (min)', 'service_min', 'DemandKg'."""
    parts = len(header) < 100 and (_BRACKETED.fullmatch(header) or _TRAILING.fullmatch(words_of(header)))
    return (
        (parts[1], folded(parts[2])) if parts and (parts.re is _BRACKETED or parts[1] not in _UNITS) else (header, "")
    )


def unit_named(text: str) -> Unit | None:
    """The unit that the text is, if it is one that we know."""
    return _UNITS.get(" ".join(_REMARK.sub("", folded(text)).split()))


def without_remarks(text: str) -> str:
    """Folded text, without the words that say nothing of the unit, such as 'approx' or 'per stop'."""
    return _QUALIFIER.sub("", _REMARK.sub("", text))


def unit_of(header: str, measure: str = "") -> Unit | None:
    """None where the header states none. The `measure` that is expected settles what 'm' and 'min' mean."""
    text = _REMARK.sub("", split_unit(header)[1])
    text = " ".join((text if measure == "time" else _QUALIFIER.sub("", text)).split())
    text = re.sub(r" (of|de) .*", "", text) if text.partition(" ")[0] in _UNITS else text  # kg of food
    if (rate := _PER_PERIOD.fullmatch(text)) and measure != "time" and rate[1] in _UNITS:
        text = rate[1]
    if (rate := _PER_STOP.fullmatch(text)) and measure == "time" and rate[1] in _UNITS:
        text = rate[1]
    if measure == "time" and text == "m":
        return MINUTE
    return _UNITS.get(text, Unit(text.removesuffix("s"))) if text else None


def factor_to(wanted: Unit, header: str) -> Fraction:
    """What turns the numbers under this header into the wanted unit."""
    unit = unit_of(header, wanted.measure) or wanted
    if wanted in (KG, KM) and (first := re.fullmatch(r"([a-z]+) [a-z ]+", unit.measure)):  # kg a box, km one way
        unit = _UNITS.get(first[1], unit)
    if unit.measure != wanted.measure:
        known = [names.partition(",")[0].replace(" ", "/") for names in _SIZES[wanted.measure].values()]
        raise InputError(
            f"{quoted(header)} states no unit of {wanted.measure} that we know. Give it in one of {', '.join(known)}, "
            "and say which in brackets."
        )
    return unit.size / wanted.size


def scaled(value: float, factor: Fraction) -> float:
    """In decimal arithmetic, so that 1.1 t is 1100 kg to the last digit."""
    return value if factor == 1 or not math.isfinite(value * factor) else float(Fraction(repr(value)) * factor)
