"""Whether a column that has no role could be a rule, judged by its header and by its contents."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from .clock import CLOCK_TIME, is_clock_time
from .column import is_blank, readings
from .headers import FLEET, RELIEF_VEHICLES, ROADS, Vocabulary, key_of, nearest_role, role_of
from .sheet import Cell, folded, text_of
from .units import split_unit, unit_named, unit_of, words_of


class Finding(Enum):
    HARMLESS = auto()
    MAY_BE_RULE = auto()  # listed in the result's `ignored`
    CLOCK_TIMES = auto()  # refused
    LIMIT = auto()  # of a vehicle or a road; refused


def _any_word(words: str) -> re.Pattern[str]:
    """Matches one of these words in folded text. A star stands for any ending."""
    return re.compile(r"\b(" + "|".join(words.split()).replace("*", r"\w*").replace("_", " ") + r")\b")


_RULE = _any_word(
    r"demand* kits capaci* window* ventana* horari* deadline* plazo* due earliest latest open* clos* abiert* apertura* "
    r"cierr* cerrad* times? tiempos? horas? hours? servic* durati* duraci* priori* urgen* weight* peso volum* pallet* "
    r"palets? tarimas? pick_?ups? collect* recog* recolec* returns? devoluc* vehic* truck* camion* max* min minim* "
    r"limit* cost* "
    r"depots? depositos? skill* requi* restric* activ[eoa] skip* cancel* exclu* need* necesi* stock* shifts? turnos? "
    r"refriger* frozen chilled cold congel* frio hazard* hazmat peligros* tail_?lift lift_?gate before after antes "
    r"despues preced* must only solo rules? reglas? constraint* breaks? descansos? assigned asignad* "
    r"access acceso allowed permit* forbid* prohib* avoid temperatur* sequence secuencia visit_order orden_de_visita "
    r"frequency frecuencia equipment equipamiento alternativ* (deliver|take|ship)_to llevar_a penal* prizes? "
    r"(period|periodo|week|semana|day|dia|month|mes)_?\d+"
)
_LIMIT = _any_word(
    r"max* limit* range autonom* alcance rango shifts? turnos? jornada breaks? lunch descansos? pausas? almuerzo stops "
    r"paradas trips viajes hours horas (start|end|finish)s?_(at|time|location|depot) capaci* payload volum* pallet* "
    r"palets? tarimas? carga_util"
)
# What describes a site, a vehicle or an order, and steers no plan
_LABEL = _any_word(
    r"*phone* tel telefono* mobile movil cell celular whatsapp fax e_?mail* correo* contact* address* addr direcci* "
    r"domicilio street calle city ciudad town municip* colonia barrio neighbo* district distrito county state estado "
    r"provinc* country pais region zip* post_?code postal cp url web* link photo foto names? nombres? id code codigo "
    r"ref reference referencia account cuenta invoice factura folio manager responsable encargad[oa] owner company "
    r"empresa organi* colou?r plates? placas? matricula registration vin make model* marca year ano population "
    r"poblacion habitantes households familias families people personas beneficiar* places elevation altitud* "
    r"lat latitud* lon lng longitude? coord* gps odometer mileage (order|pedido|house|serial|licen[cs]e)_(no|num*) "
    r"apt apartment suite floor piso time_?zone zona_horaria"
)
_NOTE = _any_word(
    r"notes? notas? comment* comentario* remarks? observaci* descrip* instruc* indicaciones help ayuda "
    r"read_?me leeme about cover portada info*"
)
_RECORD = _any_word(
    r"created creado creacion updated actualiza* modified modificado timestamp marca_temporal submitted registered "
    r"registrado registro last ultim[oa]"
)
_RECORDED_TIME = _any_word(
    "eta order_time order_placed ordered(_at)? created(_at)? updated(_at)? timestamp call_time called_at last_visit "
    "last_delivery hora_del?_pedido ultima_visita ultima_entrega"
)
_ASSIGNMENT = _any_word("drivers? conductor* chofer* route ruta van days? dias? weekday")
_LIMITING = _any_word(
    "before after until by only from between no_later clos* open* antes despues hasta solo entre cierra abre"
)
_SPECIAL_VALUE = _any_word(
    r"refriger* frozen chilled cold congelad* frio hazmat urgent* pick_?up recogida cancel* closed cerrad[oa] inactiv* "
    r"skip on_hold only solo morning afternoon manana tarde am pm (mon|tues|wednes|thurs|fri|satur|sun)day "
    r"lunes martes miercoles jueves viernes sabado broken averiado maintenance mantenimiento unavailable "
    r"out_of_service repairs? reparacion workshop taller done delivered entregad[oa] baja"
)
_CALLED_OFF = _any_word(
    r"cancel* anulad* inactiv* on_hold do_not_(deliver|visit|use) no_(entregar|visitar|usar) unavailable no_disponible "
    r"out_of_service fuera_de_servicio broken_down averiad[oa] in_the_(work)?shop en_(el_)?taller"
)
_STATUS = _any_word("status estatus condition condicion situacion availab* disponib*")
# A time without minutes, or a part of the day: 'before 10', 'mornings only', '10 Uhr'
_LOOSE_TIME = re.compile(
    r"\b(before|after|until|till|by|(antes|despues) del?|hasta)( las?| el)? (\d\d?h?|noon|midday|mediodia)$"
    r"|\b(before|after|until|till|(antes|despues) de las?|hasta las?) (\d\d?h?|noon|midday)\b"
    r"|\b(mornings?|afternoons?|am|pm) only\b|\bonly (in the )?(mornings?|afternoons?)\b"
    r"|\bsolo (por|en) la (manana|tarde)\b|\b\d\d? (uhr|o clock)\b"
)
_OF_ONE_VEHICLE = re.compile(
    r"(vehicle |truck )?(drivers?|conductor|chofer|type|tipo|class)( \w+)?"
    r"|(vehicle|truck|van|unit|camion|unidad)( no| num\w*)?"
)
_YES_OR_NO = {"yes", "no", "y", "n", "x", "true", "false", "si", "s", "verdadero", "falso"}
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_RANGE = re.compile(r"\d\d?(?:[.h]?\d\d)? ?(?:-|\u2013|to|a) ?\d\d?(?:[.h]?\d\d)?")  # 8-12 or 0800-1200
_MONTH = (
    r"(jan(uary)?|feb(ruary|rero)?|mar(ch|zo)?|a[pb]r(il)?|mayo?|jun(e|io)?|jul(y|io)?|aug(ust)?|enero|agosto"
    r"|(sep|oct|nov|d[ei]c)(\w+b[er]{2})?)"
)
_WHEN = re.compile(rf"\b(20\d\d|\d+ (de )?{_MONTH}|({_MONTH}|week|semana|day|dia|period|periodo|v|version) ?\d+)\b")
_ENDS_OF_ROUTE = _any_word(
    "starts? ends? finish* home based? depot deposito garage garaje origin origen inicio fin salida regres* sale "
    "termina vuelve leaves departs from desde warehouse almacen bodega"
)
_CODE = re.compile(r"0\d{4,}|\+?\d[\d ]{6,}")  # a post code or a telephone number


def looks_like_rule(text: str) -> bool:
    return bool(_RULE.search(words_of(text)))


def is_note(header: str) -> bool:
    return bool(_NOTE.search(words_of(header)))


def is_label(header: str) -> bool:
    """'Depot address' is one, and 'Max people' is none."""
    words = words_of(header)
    rest = re.sub(r"\b(depot|deposito|vehic\w*|truck|camion|pick ?up|time zone|zona horaria)\b", "", words)
    return bool(_LABEL.search(words)) and not _RULE.search(rest) and not _LIMIT.search(rest)


def states_a_time_limit(cell: Cell) -> bool:
    """As the note 'only before 10:00' does."""
    return isinstance(cell, str) and bool(CLOCK_TIME.search(cell) and _LIMITING.search(folded(cell)))


def remark_is_rule(text: str) -> bool:
    """'Max stops: 5' is one, and the title 'Trucks, week 12' is none."""
    rest = _WHEN.sub("", folded(_DATE.sub("", text)))
    return states_a_time_limit(text) or (looks_like_rule(rest) and bool(re.search(r"\d", rest)) and not is_label(rest))


def judge(header: str, cells: Sequence[Cell], vocabulary: Vocabulary) -> Finding:
    filled = [cell for cell in cells if not is_blank(cell)]
    words, of_vehicles = words_of(header), vocabulary is FLEET or vocabulary is RELIEF_VEHICLES
    if not filled or (_RECORD.search(words) and all(_DATE.match(text_of(cell)) for cell in filled)):
        return Finding.HARMLESS
    describes = (
        is_note(header) or is_label(header) or role_of(header, vocabulary) in ("id", "name", "x", "y", "coordinates")
    )
    if _holds_clock_times(filled, describes):
        return Finding.MAY_BE_RULE if _RECORDED_TIME.fullmatch(words) else Finding.CLOCK_TIMES
    if not (of_vehicles and _LIMIT.search(words)) and _hints_at_rule(words, filled):
        return Finding.MAY_BE_RULE
    if describes:
        is_status = key_of(header) in ("estado", "state") and any(_SPECIAL_VALUE.search(folded(c)) for c in filled)
        is_status |= is_note(header) and any(_CALLED_OFF.search(folded(cell)) for cell in set(filled))
        timed = (cell for cell in set(filled) if isinstance(cell, str) and CLOCK_TIME.search(cell))
        has_times = any(is_clock_time(cell) or states_a_time_limit(cell) for cell in timed)
        is_base = of_vehicles and _ENDS_OF_ROUTE.search(words) and not re.search("phone|tel", words)
        return Finding.MAY_BE_RULE if is_status or has_times or is_base else Finding.HARMLESS
    if (of_vehicles or vocabulary is ROADS) and _LIMIT.search(words):
        return Finding.LIMIT
    if of_vehicles and _OF_ONE_VEHICLE.fullmatch(words):
        return Finding.HARMLESS
    by_header = (
        (looks_like_rule(header) and not (of_vehicles and is_numbering(filled)))
        or (_ENDS_OF_ROUTE if of_vehicles else _ASSIGNMENT).search(words)
        or nearest_role(split_unit(header)[0], vocabulary) not in (None, "id", "name", "type", "count")
        or (unit_of(header) and unit_named(split_unit(header)[1]))
    )
    says_nothing = all(set(readings(cell).values()) == {0} for cell in filled) and not re.search("activ", words)
    return Finding.MAY_BE_RULE if not says_nothing and (by_header or _by_contents(filled)) else Finding.HARMLESS


def _hints_at_rule(header: str, filled: Sequence[Cell]) -> bool:
    """A status that differs between rows, or a time of day in words."""
    texts = {folded(cell) for cell in set(filled) if isinstance(cell, str)}
    return (len(texts) > 1 and bool(_STATUS.search(header))) or any(map(_LOOSE_TIME.search, texts))


def _holds_clock_times(filled: Sequence[Cell], describes: bool) -> bool:
    """Notes and addresses may mention a time. They are a column of times only if they hold nothing else."""
    if describes:
        return all(
            is_clock_time(cell) and not re.search(r"[^\W\d]", CLOCK_TIME.sub("", text_of(cell))) for cell in filled
        )
    return any(is_clock_time(cell) or (len(text_of(cell)) < 40 and states_a_time_limit(cell)) for cell in set(filled))


def _by_contents(filled: Sequence[Cell]) -> bool:
    """Amounts, ticks, times, different days and words such as 'frozen' may be rules. Other text, and codes, are not."""
    texts = {text_of(cell) for cell in filled}
    if is_numbering(filled) or all(map(_CODE.fullmatch, texts)):
        return False
    if all(map(_DATE.fullmatch, texts)):
        return len(texts) > 1
    amounts = [text for text in texts if readings(text) or _RANGE.fullmatch(text) or _has_unit(text)]
    return (
        2 * len(amounts) >= len(texts)
        or {folded(text) for text in texts} <= {*_YES_OR_NO, ""}
        or any(CLOCK_TIME.search(text) or (len(text) < 30 and _SPECIAL_VALUE.search(folded(text))) for text in texts)
    )


def _has_unit(text: str) -> bool:
    return text[0].isdigit() and unit_named(text.lstrip("0123456789.,")) is not None


def is_numbering(cells: Sequence[Cell]) -> bool:
    """Whether the cells count their rows: 1, 2, 3, or 101, 102."""
    numbers = [min(readings(cell).values(), default=-1.0) for cell in cells]
    if len(numbers) < 2 or numbers != [numbers[0] + step for step in range(len(numbers))]:
        return False
    return numbers[0] in (0, 1) or numbers[0] > 100
