"""What columns and sheets are called, in English and Spanish. A column's role is what its header stands for."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

from .sheet import Cell, folded, text_of

HEADER_WITHIN = 60  # rows
META = "meta"  # the role of a column that is only kept
META_PREFIX = "meta "  # of a header that says so itself

Vocabulary = Mapping[str, str]  # the role of each header's key

_FILLERS = {"of", "the", "de", "del", "la", "el"}
_UNIT_WORDS = "min|mins|minutes|minutos|h|hr|hrs|hours|horas|s|sec|seconds|segundos|kg|t|km|m|units|unidades|deg|dd"


def key_of(header: Cell) -> str:
    return "".join(word for word in folded(header).split() if word not in _FILLERS)


def _vocabulary(**headers: str) -> dict[str, str]:
    """A role's own name comes first. Where `id` or `name` has several columns, the earliest word wins."""
    return {key_of(word): role for role, words in headers.items() for word in (role, *words.split(",")) if word}


def _demands(qualifiers: str) -> str:
    pairs = [(noun, word) for noun in ("demand", "demanda", "kits") for word in qualifiers.split(",")]
    return ",".join(f"{noun} {word},{word} {noun}" for noun, word in pairs)


_ID = "identifier,identificador,code,codigo,clave"
_NAME = "nombre"
_TYPE = "tipo,kind"
_PRIORITY = "prioridad"
_CAPACITY = "capacidad"
_SITE = "stop,site,customer,client,shelter,location,place,node,parada,sitio,cliente,albergue,refugio,lugar,punto,nodo"

STOPS = _vocabulary(
    id=f"{_ID},cust no," + ",".join(f"{site} id,id {site}" for site in _SITE.split(",")),
    name=f"{_NAME}," + ",".join(f"{site} name,nombre {site}" for site in _SITE.split(",")) + f",{_SITE}",
    type=f"{_TYPE},role,site type,stop type,tipo sitio,tipo punto",
    lat="latitude,latitud",
    lon="longitude,longitud,lng,long",
    coordinates="coordenadas,lat lon,lat lng,lat long,gps",
    x="x coord,coord x,x coordinate,coordenada x,easting",
    y="y coord,coord y,y coordinate,coordenada y,northing",
    demand="demanda,kits,demands,quantity,qty,cantidad,mode,moda,"
    + _demands("mean,mode,likely,expected,media,moda,probable,esperada"),
    demand_sd="sd,standard deviation,desviacion,desviacion estandar,desviacion tipica,"
    + _demands("sd,std,stdev,std dev,deviation,desviacion"),
    demand_low="low," + _demands("low,min,minimum,baja,minima,minimo"),
    demand_high="high," + _demands("high,max,maximum,alta,maxima,maximo"),
    distribution="",
    service="service time,servicio,tiempo servicio,unloading time,tiempo descarga",
    opens="open,opening time,opens at,earliest,ready time,window start,tw start,abre,apertura,hora apertura,desde",
    closes="close,closing time,closes at,latest,due time,due date,window end,tw end,cierra,cierre,hora cierre,hasta",
    window="time window,opening hours,ventana,ventana horaria,ventana tiempo,horario",
    priority=_PRIORITY,
    capacity=f"{_CAPACITY},depot capacity,capacidad deposito",
    opening_cost="fixed cost,costo apertura,coste apertura,costo fijo,coste fijo",
)
_VEHICLE = {"id": f"{_ID},vehicle,vehiculo,plate,placa,matricula", "name": _NAME, "capacity": _CAPACITY}
FLEET = _vocabulary(
    **_VEHICLE,
    echelon="level,nivel,escalon",
    count="number,quantity,vehicles,cantidad,numero,vehiculos",
    fixed_cost="costo fijo,coste fijo",
    period_cost="costo por periodo,coste por periodo",
    trip_cost="costo por viaje,coste por viaje",
    cost_per_distance="cost per km,costo por km,coste por km,costo por distancia,coste por distancia",
    max_duration="duracion maxima,jornada",
)
RELIEF_VEHICLES = _vocabulary(
    **_VEHICLE, type=_TYPE, litres_per_km="liters per km,litros por km,l km,consumo", speed="velocidad"
)
DESTINATIONS = _vocabulary(
    id=f"{_ID},destination,destino", name=f"{_NAME},town,localidad", population="people,poblacion,habitantes,personas"
)
ROADS = _vocabulary(
    destination="destino,to",
    id=f"{_ID},road,route,camino,carretera,ruta,via",
    name=_NAME,
    km="distance,length,distancia,longitud",
    open="status,abierto,abierta,estado",
    allows="allowed,vehicle types,vehicles,permite,vehiculos,vehiculos permitidos",
)
SUPPLIES = _vocabulary(
    id=f"{_ID},supply,item,suministro,insumo,articulo",
    name=_NAME,
    category="categoria",
    weight="kg,unit weight,peso,peso unitario",
    priority=_PRIORITY,
    stock="available,existencias,inventario,disponible",
)
SETTINGS = _vocabulary(setting="key,name,parameter,ajuste,clave,nombre,parametro", value="valor")
LEGS = _vocabulary(
    origin="from,origen,desde",
    destination="to,destino,hasta",
    length="distance,km,distancia,time,minutes,tiempo,minutos",
)
_ALL = (STOPS, FLEET, RELIEF_VEHICLES, DESTINATIONS, ROADS, SUPPLIES, SETTINGS, LEGS)
ROLES = sorted({role for vocabulary in _ALL for role in vocabulary.values()} | {META})

SHEETS = _vocabulary(
    depots="depot,depositos,deposito,bodegas,almacenes",
    centres="centers,centros,satellites,satelites",
    vehicles="fleet,trucks,vehiculos,flota,camiones",
    destinations="destinos",
    roads="routes,caminos,carreteras,rutas,vias",
    supplies="suministros,insumos",
    settings="ajustes",
    distance="distances,matrix,distance matrix,distancias,matriz,matriz distancias",
    first_distance="",
    travel_time="travel times,times,tiempos,tiempos viaje",
    travel_time_low="",
    travel_time_high="",
)

_PERIOD = re.compile(r"(?=\D)(?:demanda?|kits)?(?:period|periodo|week|semana|day|dia|month|mes|p|t)?0?([1-9]\d{0,2})")
# A header with one of these words may hold a rule that the plan would have to keep.
_RULE = re.compile(
    r"\b(demand|kits|capaci|window|ventana|horari|deadline|plazo|due\b|earliest|latest|open|clos|abiert|apertura|cierr"
    r"|cerrad|time\b|tiempo|hora\b|hours?\b|servic|durati|duraci|priori|urgen|weight|peso|volum|pallet|pickup|recog"
    r"|vehic|truck|camion|max|min(im|\b)|limit|cost|depot|deposito|skill|requi|restric|activ[eoa]\b|skip|cancel|exclu"
    r"|need|necesi|stock|(period|periodo|week|semana|day|dia|month|mes) ?\d)"
)


@lru_cache(maxsize=4096)
def _spellings(header: str) -> list[tuple[str, str]]:
    """The header's key as a whole, and then without what may be its unit: 'Service (min)', 'service_min'."""
    spellings = [(key_of(header), "")]
    if len(header) < 100 and (
        parts := re.fullmatch(r"(.+?)[(\[](.*)[)\]]\W*", header)
        or re.fullmatch(rf"(.+?)(?: in| en)? ({_UNIT_WORDS})", folded(header))
    ):
        spellings.append((key_of(parts[1]), folded(parts[2])))
    return spellings


def role_of(header: Cell, vocabulary: Vocabulary) -> str | None:
    return next((vocabulary[key] for key, _ in _spellings(text_of(header)) if key in vocabulary), None)


def unit_of(header: str) -> str:
    return _spellings(header)[-1][1]


def period_of(header: Cell) -> int | None:
    """3 for 'demand 3', 'Semana 3' or 'demand_p3'."""
    return next((int(found[1]) for key, _ in _spellings(text_of(header)) if (found := _PERIOD.fullmatch(key))), None)


def known_headers(row: Iterable[Cell]) -> int:
    words = [cell for cell in row if isinstance(cell, str) and cell[:1] not in "-0123456789"]
    return max(len({role_of(word, vocabulary) for word in words} - {None}) for vocabulary in _ALL)


def nearest_role(header: str, vocabulary: Vocabulary) -> str | None:
    """The role of which the header may be a misspelling."""
    nearest = get_close_matches(key_of(header), vocabulary, n=1, cutoff=0.82)
    return vocabulary[nearest[0]] if nearest else None


def looks_like_rule(text: str) -> bool:
    return bool(_RULE.search(folded(text)))
