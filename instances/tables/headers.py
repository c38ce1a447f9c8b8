"""What columns and sheets are called, in English and Spanish. A column's role is what its header stands for."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

from .sheet import Cell, folded, text_of
from .units import split_unit, unit_named

HEADER_WITHIN = 60  # rows
META = "meta"  # the role of a column that is only kept
META_PREFIX = "meta "  # of a header that says so itself
HELP_HEADERS = ("column", "meaning")  # of the sheet `help` in a workbook that we wrote
HELP_ON_META = f"{META_PREFIX}..."  # a row there, which the first release did not write

Vocabulary = Mapping[str, str]  # the role of each header's key

_FILLERS = {"of", "the", "de", "del", "la", "el"}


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
    count="number,quantity,vehicles,cantidad,numero,vehiculos,qty,number vehicles,number trucks,vehicle count,"
    "numero vehiculos,cantidad vehiculos",
    fixed_cost="costo fijo,coste fijo",
    period_cost="cost per period,costo por periodo,coste por periodo",
    trip_cost="cost per trip,costo por viaje,coste por viaje",
    cost_per_distance="cost per km,costo por km,coste por km,costo por distancia,coste por distancia",
    max_duration="duracion maxima,jornada,maximum duration,max route duration,duracion maxima ruta",
    shift_start="",
    shift_end="",
    shift="",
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
    origin="from,origen,desde,var1",  # R's melt gives Var1, Var2 and value
    destination="to,destino,hasta,var2",
    length="distance,km,distancia,time,minutes,tiempo,minutos,travel time,duration,duracion,seconds,segundos,hours,"
    "horas,miles,metres,meters,metros,value",
)
# These headers have other meanings too, so they give their role only to a column of times, and if no other has it.
TIMES_OF_STOPS = _vocabulary(
    opens="start,start time,time start,from,time from,from time,open time,open from,available from,earliest time,"
    "earliest arrival,not before,window from,window open,tw open,time window start,inicio,hora inicio,hora desde,"
    "tw begin,window begin,horario inicio,horario apertura,inicio ventana,ventana inicio",
    closes="end,end time,time end,to,until,time to,to time,close time,open until,available until,latest time,"
    "latest arrival,deadline,deliver by,due,not after,window to,window close,tw close,time window end,fin,hora fin,"
    "hora hasta,hora limite,horario fin,horario cierre,fin ventana,ventana fin",
    window="hours,delivery window,delivery hours,time slot,slot,franja,franja horaria,horario entrega,horario atencion",
    service="unload,unloading,unload time,stop time,stop duration,dwell time,service duration,descarga,"
    "tiempo atencion,tiempo parada,duracion servicio",
)
TIMES_OF_VEHICLES = _vocabulary(
    shift_start="start,start time,shift start time,shift from,available from,earliest start,inicio,hora inicio,"
    "inicio turno,turno inicio,inicio jornada",
    shift_end="end,end time,shift end time,shift to,available until,latest end,return by,fin,hora fin,fin turno,"
    "turno fin,fin jornada",
    shift="shift hours,working hours,hours,time window,window,turno,horario",
)
ADDRESS_HEADER = "Address on the map"  # a bare 'Address' is looked up only where a position is missing
STOPS[key_of(ADDRESS_HEADER)] = "address"
OF_ENTRIES = (STOPS, FLEET, RELIEF_VEHICLES, DESTINATIONS, ROADS, SUPPLIES)  # the tables whose rows may have meta
_ALL = (*OF_ENTRIES, SETTINGS, LEGS)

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


@lru_cache(maxsize=4096)
def _spellings(header: str) -> tuple[str, str]:
    """The header's key as a whole, and then without what may be its unit."""
    return key_of(header), key_of(split_unit(header)[0])


def role_of(header: Cell, vocabulary: Vocabulary) -> str | None:
    whole, stem = _spellings(text := text_of(header))
    role = vocabulary.get(whole) or vocabulary.get(stem)
    is_measured = whole not in vocabulary and role in ("id", "name", "type") and unit_named(split_unit(text)[1])
    return None if is_measured else role  # 'Site hours' is no site's name


def period_of(header: Cell) -> int | None:
    """3 for 'demand 3', 'Semana 3' or 'demand_p3'."""
    return next((int(found[1]) for key in _spellings(text_of(header)) if (found := _PERIOD.fullmatch(key))), None)


def known_headers(row: Iterable[Cell]) -> int:
    words = [cell for cell in row if isinstance(cell, str) and cell[:1] not in "-0123456789"]
    return max(len({role_of(word, vocabulary) for word in words} - {None}) for vocabulary in _ALL)


def nearest_role(header: str, vocabulary: Vocabulary) -> str | None:
    """The role of which the header may be a misspelling."""
    nearest = get_close_matches(key_of(header), vocabulary, n=1, cutoff=0.82)
    return vocabulary[nearest[0]] if nearest else None
