"""How planners head the columns of stops, vehicles and shipments, in English and Spanish."""

from ..headers import FLEET, STOPS
from ..wording import CLOCK, NUMBER, RANGE, TEXT, TICK, Phrase, Wording
from .goods import goods_in

# The words for each notion. A phrase's word that is not here stands for itself.
NOTIONS = {
    "max": "max maximum maxima maximo maximas maximos limit limite tope most allowed permitidos permitidas up longest",
    "from": "from start starts starting begin begins earliest open opens opening after leave leaves depart departs "
    "departure desde inicio inicia inicial empieza comienza comienzo entrada abre apertura salida sale partida partir",
    "until": "until till to end ends ending finish finishes latest close closes closing by before deadline due return "
    "returns back hasta fin final termina termino cierra cierre antes limite regreso regresa vuelta vuelve retorno "
    "llegada llega finaliza acaba parks overnight pernocta tope",
    "time": "time times hour hours h hr hrs min mins minute minutes s sec secs seconds duration length tiempo hora "
    "horas minutos segundos duracion",
    "window": "window windows slot slots tw ventana ventanas horario horarios horaria franja franjas",
    "which": "first second third other another st nd rd morning afternoon evening am pm primera primer primero segunda "
    "segundo tercera tercer otra otro manana tarde matutino vespertino",
    "day": "day daily today dia diario diaria diarios diarias hoy route ruta total",
    "visit": "delivery deliveries deliver receiving receives accepts visit arrival arrive available availability "
    "business entrega entregas entregar recepcion recibe atencion visita disponible disponibilidad",
    "stop": "stop stops site sites customer customers client clients drop drops deliveries visits calls parada paradas "
    "sitio cliente clientes entregas visitas punto puntos",
    "site": "agency pantry partner recipient store shop school organization organisation destination location "
    "beneficiary job patient agencia entidad tienda comedor beneficiario destinatario destino centro organizacion "
    "paciente",
    "name": "name nombre",
    "id": "id code number codigo numero identificador",
    "type": "type kind category class tipo clase categoria",
    "service": "service unload unloading offload turnaround load loading handling dwell stay servicio descarga "
    "descargar carga estancia permanencia",
    "setup": "setup set up parking park preparacion estacionamiento aparcar aparcamiento maniobra",
    "ready": "ready release released packed prepared listo lista listos listas preparado preparada liberacion",
    "goods": "goods order orders load stock mercancia pedido carga producto",
    "cost": "cost costs rate price pay paid wage wages charge fee usd eur gbp mxn euros costo coste costos tarifa "
    "precio pago salario sueldo",
    "penalty": "prize penalty reward premio penalizacion penalidad multa",
    "skipped": "skip skipped skipping missed unserved not NOT left out dropped omitir omite omitido omision",
    "serving": "if si served serving visited visiting delivered delivering atender atiende servir sirve visitar",
    "need": "need needs needed require requires required requirement requirements necesita necesidades requiere "
    "requisito requisitos requerido requerida requeridos requeridas requerimientos",
    "skill": "skill skills equipment features capabilities habilidad habilidades equipo equipamiento caracteristicas",
    "vehicle": "vehicle vehicles truck trucks van vans lorry vehiculo vehiculos camion camiones furgoneta camioneta",
    "only": "only allowed assigned permitted must use solo permitido permitidos asignado asignada autorizados",
    "either": "alternative alternatives either one alternativa alternativas alternativo uno una",
    "group": "group grupo",
    "available": "available active include use disponible activo activa incluir operativo",
    "driver": "driver drivers crew labour labor courier volunteer nurse conductor chofer repartidor voluntario",
    "shift": "shift shifts work works working workday duty turno turnos jornada trabajo laboral",
    "break": "break breaks lunch rest meal dinner coffee descanso descansos pausa almuerzo comida colacion cena receso",
    "depot": "depot depots warehouse base garage yard location place point site deposito almacen bodega garaje cochera "
    "lugar punto",
    "trip": "trip trips run runs loads rounds tours journeys viaje viajes vueltas cargas salidas recorridos",
    "reload": "reload reloads reloading refill refills recarga recargas recargar",
    "can": "can may allowed possible multiple multi several puede permite permitido permitida varios",
    "distance": "distance km kms kilometre kilometres kilometer kilometers mi mile miles mileage m distancia "
    "kilometro kilometros kilometraje milla millas recorrido",
    "drive": "drive driving driven travel conduccion manejo volante",
    "overtime": "overtime ot extra extras extraordinarias",
    "fixed": "fixed fijo hire rental alquiler use uso dispatch",
    "collect": "pickup pick up collect collection recoger recogida recoleccion origin origen",
    "deliver": "deliver delivered delivery dropoff drop off entregar entrega destination destino",
    "height": "height altura alto",
    "weight": "weight mass peso masa t tonnes toneladas kg",
}
_N, _C, _R, _T, _Y = ((each,) for each in (NUMBER, CLOCK, RANGE, TEXT, TICK))
_TIME = _N + _C
_OF_WINDOW = "time window which visit date fecha receive recibir drop off dropoff dock door doors eta can must"

_STOP_PHRASES = (
    Phrase("lat", "lat|latitude|latitud", "gps y stop site", _N),
    Phrase("lon", "lon|lng|long|longitude|longitud", "gps x stop site", _N),
    Phrase("pickup", "return|returns|retorno", "", _N),
    Phrase("pickup", "demand|demanda|quantity|qty|cantidad pickup|pick|collect|recoger|recogida|returns", "up", _N),
    Phrase("closed", "closed|cerrado|break", "time window from until between entre", _R),
    Phrase("closed", "NOT window|time|visit|from|between|entre", f"until {_OF_WINDOW} abierto do", _R),
    Phrase("window", "window|time|which|visit|from|between|entre", f"until {_OF_WINDOW} abierto", _R),
    Phrase("window", "pickup|pick|collection|recogida window|time", "up", _R),
    Phrase("opens", "pickup|pick|collect|collection|recogida|recoger from", "up window time", _C),
    Phrase("closes", "pickup|pick|collect|collection|recogida|recoger until", "up window time", _C),
    Phrase("opens", "ready time", "", _N),  # Solomon's
    Phrase("release", "ready", "goods time from depot date fecha", _TIME),
    Phrase("release", "goods available", "time from", _TIME),
    Phrase("reload_time", "reload", "time", _TIME),
    Phrase("setup", "setup", "time", _TIME),
    Phrase("opens", "NOT before|earlier|antes", f"than do open {_OF_WINDOW}", _TIME),
    Phrase("closes", "NOT after|later|despues", f"than do open {_OF_WINDOW}", _TIME),
    Phrase("opens", "from", _OF_WINDOW, _TIME),
    Phrase("closes", "open|abierto until", "", _TIME),
    Phrase("opens", "hora minima", "visit", _TIME),
    Phrase("closes", "hora maxima", "visit", _TIME),
    Phrase("closes", "cut|cutoff|corte", "off time visit", _C),
    Phrase("service", "service time", "stop y", _TIME),
    Phrase("service", "unload|unloading|offload|turnaround|descarga|dwell|handling", "service stop y", _TIME),
    Phrase("service", "tiempo|min|minutes time", "visit need stop", _N),
    Phrase("service", "time stop", "", _N),
    Phrase("service", "duration|duracion|minutes|minutos", "time visit stop", _TIME),
    Phrase("closes", "until", _OF_WINDOW, _TIME),
    Phrase("prize", "penalty", "cost skipped serving visit"),
    Phrase("prize", "cost skipped|no", "serving visit"),
    Phrase("optional", "optional|opcional", "stop", _Y),
    Phrase("available", "active|activo|activa|include|incluir", "day", _Y),
    Phrase("group", "either", "group visit or"),
    Phrase("group", "group"),
    Phrase("place", "same|shared|mismo depot", "as"),
    Phrase("needs", "need skill"),
    Phrase("needs", "need|skill", "vehicle special especial especiales", _T),
    Phrase("vehicles", "vehicle", "only type", _T),
    Phrase("vehicles", "vehicle only", "type", (TEXT, NUMBER)),
    Phrase("vehicles", "driver|unit|unidad assigned|asignado|asignada", "", (TEXT, NUMBER)),
    Phrase("ship_to", "deliver|take|ship|goes|llevar|entregar|enviar to|a|en", "", _T),
    Phrase("shipment", "shipment|pair|envio|traslado", "id NOT"),
    Phrase("type", "type", "stop site"),
    Phrase("name", "site", "name", _T),
    Phrase("id", "site id", "NOT"),
)
_FLEET_PHRASES = (
    Phrase("break_window", "break", "window time which from until between entre y", _R),
    Phrase("break_from", "break NOT before|earlier|antes", "than", _TIME),
    Phrase("break_until", "break NOT after|later|despues", "than", _TIME),
    Phrase("break_until", "break latest|by from", "window time which must", _TIME),
    Phrase("break_until", "break mas tardar", "", _TIME),
    Phrase("break_from", "break from", "window time which can", _TIME),
    Phrase("break_until", "break until", "window time which", _TIME),
    Phrase("break", "break", "window time which driver paid unpaid between entre and y from until"),
    Phrase("overtime_cost", "overtime premium|surcharge|recargo|plus", "cost time hourly", _N),
    Phrase("overtime_cost", "overtime cost", "time hourly", _N),
    Phrase("overtime_after", "overtime", "from time shift threshold despues tras", _TIME),
    Phrase("overtime_pay", "overtime cost total|full", "time hourly", _N),
    Phrase("cost_per_distance", "cost distance", "fuel combustible running variable vehicle", _N),
    Phrase("cost_per_travel_time", "cost drive time", "", _N),
    Phrase("cost_per_service_time", "cost service time", "", _N),
    Phrase("cost_per_time", "cost time|hourly|horario", "driver vehicle shift", _N),
    Phrase("cost_per_time", "wage|wages|salario|sueldo", "driver cost", _N),
    Phrase("fixed_cost", "cost fixed|day", "vehicle", _N),
    Phrase("reload_time", "reload|loading time", "", _TIME),
    Phrase("second_trip", "second|segundo|segunda|nd|two|dos trip|vuelta|load|carga", "can", _Y),
    Phrase("reload_at", "reload depot"),
    Phrase("reload_at", "reload", "depot can where donde", _T),
    Phrase("max_reloads", "reload", "max can day id"),
    Phrase("max_reloads", "trip extra|extras|additional|adicionales", "max can day"),
    Phrase("max_trips", "trip", "max can day id shift"),
    Phrase("max_trips", "routes|rutas max|day", "", _N),
    Phrase("max_stops", "stop", "max day id shift", _N),
    Phrase("max_distance", "range|autonomia|alcance", "max distance day battery bateria drive", _N),
    Phrase("max_distance", "max distance", "day drive shift", _N),
    Phrase("max_distance", "max length day", "", _N),
    Phrase("max_travel_time", "drive time|max", "day", _TIME),
    Phrase("shift", "shift|window|time|available|disponibilidad", "from until driver day", _R),
    Phrase("shift_start", "duty|clock on|in", "time", _TIME),
    Phrase("shift_end", "duty|clock off|out", "time", _TIME),
    Phrase("max_duration", "max duration|duracion", "time day", _TIME),
    Phrase("max_shift", "max shift|time", "day driver", _TIME),
    Phrase("shift_start", "from", "shift time window available driver day", _TIME),
    Phrase("shift_end", "until", "shift time window available driver day depot must be debe", (CLOCK,)),
    Phrase("returns", "return|returns|back|regresa|vuelve|regreso|retorno", "depot kitchen office must debe", _Y),
    Phrase("shift_end", "until", "shift time window available driver day", _N),
    Phrase("max_shift", "shift length|duration|duracion|hours|horas|h|hrs|min", "time day driver", _TIME),
    Phrase("max_shift", "jornada|workday", "shift day", _N),
    Phrase("max_shift", "time day", "", _N),
    Phrase("max_shift", "hours|horas", "available disponibles", _N),
    Phrase("start", "from|origin|origen", "depot day", _T + _Y),  # the depots N and S look like no and sí
    Phrase("end", "until|destination|destino|guarda", "depot day parking", _T + _Y),
    Phrase("start", "from|origin|origen depot", "id name"),
    Phrase("end", "until|destination|destino depot", "id name"),
    Phrase("start", "depot|home|based|parked", "id name"),
    Phrase("gross_weight", "gross|gvw|gvwr|mma|pbv|bruto", "weight vehicle max total", _N),
    Phrase("gross_weight", "vehicle weight|mass|peso|masa", "weight total", _N),
    Phrase("height", "height", "vehicle m metres meters metros total", _N),
    Phrase("skills", "skills"),
    Phrase("skills", "skill", "vehicle special especial", _T),
    Phrase("profile", "profile|perfil", "drive routing"),
    Phrase("time_factor", "factor time", "drive viaje", _N),
    Phrase("available", "available", "day", _Y),
    Phrase("available", "in|en service|servicio", "", _Y),
    Phrase("count", "how|cuantos|cuantas", "many vehicle available"),
    Phrase("count", "available|disponibles", "number no qty quantity count units cantidad unidades vehicle", _N),
    Phrase("type", "type", "vehicle"),
    Phrase("name", "name", "vehicle"),
    Phrase("id", "vehicle id|no", "NOT"),
    Phrase("id", "vehicle|unit|unidad", "NOT", _T),
)
_SHIPMENT_PHRASES = (
    Phrase("pickup_window", "collect", "window time from until between entre", _R),
    Phrase("delivery_window", "deliver", "window time from until between entre", _R),
    Phrase("pickup_opens", "NOT collect before|earlier|antes", "than", _C),
    Phrase("delivery_opens", "NOT deliver before|earlier|antes", "than", _C),
    Phrase("delivery_closes", "NOT after|later|despues", "than deliver", _C),
    Phrase("delivery_opens", "deliver from", "window time", _C),
    Phrase("pickup_opens", "collect from", "window time", _C),
    Phrase("pickup_opens", "ready|earliest", "collect from time", _C),
    Phrase("pickup_closes", "collect until", "window time", _C),
    Phrase("delivery_closes", "until", "deliver window time", _C),
    Phrase("origin", "from|origin|origen|desde|pickup|pick|collect|recoger|recogida|de", "up stop depot"),
    Phrase(
        "destination", "to|destination|destino|hasta|deliver|delivery|dropoff|drop|entregar|entrega|a", "off stop depot"
    ),
    Phrase("prize", "penalty", "cost skipped serving"),
    Phrase("prize", "cost skipped|no", "serving"),
    Phrase("id", "shipment|transfer|order|job|envio|traslado|pedido", "id NOT"),
)


def _role_of_stops(header: str, holds: set[str]) -> str | None:
    if (goods := goods_in(header)) and goods.is_known and NUMBER in holds and not goods.is_limit:
        return "pickup" if goods.is_collected else "demand"
    return None


def _role_of_vehicles(header: str, holds: set[str]) -> str | None:
    goods = goods_in(header)
    return "capacity" if goods and (goods.is_known or goods.is_limit) and NUMBER in holds else None


def _role_of_shipments(header: str, holds: set[str]) -> str | None:
    return _role_of_stops(header, holds) and "amount"


_BREAKS = ("break", "break_from", "break_until", "break_window")
OF_STOPS = Wording(
    STOPS,
    NOTIONS,
    _STOP_PHRASES,
    ("demand", "pickup", "opens", "closes", "window", "closed", "needs", "direction"),
    _role_of_stops,
)
OF_VEHICLES = Wording(
    FLEET, NOTIONS, _FLEET_PHRASES, ("capacity", "skills", "shift_start", *_BREAKS), _role_of_vehicles
)
OF_SHIPMENTS = Wording(
    {key: role for key, role in STOPS.items() if role == "priority" or key in ("id", "name", "nombre", "codigo")},
    NOTIONS,
    _SHIPMENT_PHRASES,
    ["amount"],
    _role_of_shipments,
)
