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
    r"palets? tarimas? pick_?ups? recog* recolec* returns? devoluc* vehic* truck* camion* max* min minim* limit* cost* "
    r"depots? depositos? skill* requi* restric* activ[eoa] skip* cancel* exclu* need* necesi* stock* shifts? turnos? "
    r"refriger* frozen chilled cold congel* frio hazard* hazmat peligros* tail_?lift lift_?gate before after antes "
    r"despues preced* must only solo rules? reglas? constraint* breaks? descansos? assigned asignad* "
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
    r"lat* lon lng longitude? coord* gps x y (order|pedido|house|serial|licen[cs]e)_(no|num*)"
)
_NOTE = _any_word(
    r"notes? notas? comment* comentario* remarks? observaci* descrip* instruc* indicaciones help ayuda "
    r"read_?me leeme about cover portada info*"
)
_RECORD = _any_word(
    r"created creado creacion updated actualiza* modified modificado timestamp marca_temporal submitted registered "
    r"registrado registro last ultim[oa]"
)
_ASSIGNMENT = _any_word("drivers? conductor* chofer* route ruta van days? dias? weekday")
_LIMITING = _any_word(
    "before after until by only from between no_later clos* open* antes despues hasta solo entre cierra abre"
)
_SPECIAL_VALUE = _any_word(
    r"refriger* frozen chilled cold congelad* frio hazmat urgent* pick_?up recogida cancel* closed cerrad[oa] inactiv* "
    r"skip on_hold only solo morning afternoon manana tarde am pm (mon|tues|wednes|thurs|fri|satur|sun)day "
    r"lunes martes miercoles jueves viernes sabado broken averiado maintenance mantenimiento unavailable out_of_service"
)
_YES_OR_NO = {"yes", "no", "y", "n", "x", "true", "false", "si", "s", "verdadero", "falso"}
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_CODE = re.compile(r"0\d+|\+?\d[\d ]{6,}")  # a post code or a telephone number


def looks_like_rule(text: str) -> bool:
    return bool(_RULE.search(words_of(text)))


def is_note(header: str) -> bool:
    return bool(_NOTE.search(words_of(header)))


def is_label(header: str) -> bool:
    """'Depot address' is one, and 'Max people' is none."""
    words = words_of(header)
    rest = re.sub(r"\b(depot|deposito|vehic\w*|truck|camion|pick ?up)\b", "", words)
    return bool(_LABEL.search(words)) and not _RULE.search(rest) and not _LIMIT.search(rest)


def states_a_time_limit(cell: Cell) -> bool:
    """As the note 'only before 10:00' does."""
    return isinstance(cell, str) and bool(CLOCK_TIME.search(cell) and _LIMITING.search(folded(cell)))


def judge(header: str, cells: Sequence[Cell], vocabulary: Vocabulary) -> Finding:
    filled = [cell for cell in cells if not is_blank(cell)]
    words, of_vehicles = words_of(header), vocabulary is FLEET or vocabulary is RELIEF_VEHICLES
    if not filled or (_RECORD.search(words) and not looks_like_rule(re.sub("time|hora", "", words)) and _dated(filled)):
        return Finding.HARMLESS
    if 2 * sum(map(is_clock_time, filled)) >= len(filled):
        return Finding.CLOCK_TIMES
    if is_note(header) or is_label(header) or role_of(header, vocabulary) in ("id", "name"):
        is_status = key_of(header) in ("estado", "state") and any(_SPECIAL_VALUE.search(folded(c)) for c in filled)
        return Finding.MAY_BE_RULE if is_status or any(map(states_a_time_limit, filled)) else Finding.HARMLESS
    if (of_vehicles or vocabulary is ROADS) and _LIMIT.search(words):
        return Finding.LIMIT
    if of_vehicles and re.fullmatch(r"(vehicle |truck )?(drivers?|conductor|chofer|type|tipo|class)( \w+)?", words):
        return Finding.HARMLESS
    by_header = (
        (looks_like_rule(header) and not (of_vehicles and is_numbering(filled)))
        or _ASSIGNMENT.search(words)
        or nearest_role(split_unit(header)[0], vocabulary) not in (None, "id", "name", "type", "count")
        or (unit_of(header) and unit_named(split_unit(header)[1]))
    )
    says_nothing = all(set(readings(cell).values()) == {0} for cell in filled) and not re.search("activ", words)
    return Finding.MAY_BE_RULE if not says_nothing and (by_header or _by_contents(filled)) else Finding.HARMLESS


def _dated(cells: Sequence[Cell]) -> bool:
    return all(_DATE.match(text_of(cell)) or is_clock_time(cell) for cell in cells)


def _by_contents(filled: Sequence[Cell]) -> bool:
    """Amounts, ticks, times, different days and words such as 'frozen' may be rules. Other text, and codes, are not."""
    texts = {text_of(cell) for cell in filled}
    if is_numbering(filled) or all(map(_CODE.fullmatch, texts)):
        return False
    if all(map(_DATE.fullmatch, texts)):
        return len(texts) > 1
    amounts = [text for text in texts if readings(text) or unit_named(re.sub(r"^\d[\d.,]*|^.*", "", text, count=1))]
    return (
        2 * len(amounts) >= len(texts)
        or {folded(text) for text in texts} <= {*_YES_OR_NO, ""}
        or any(CLOCK_TIME.search(text) or (len(text) < 30 and _SPECIAL_VALUE.search(folded(text))) for text in texts)
    )


def is_numbering(cells: Sequence[Cell]) -> bool:
    """Whether the cells count their rows: 1, 2, 3, or 101, 102."""
    numbers = [min(readings(cell).values(), default=-1.0) for cell in cells]
    if len(numbers) < 2 or numbers != [numbers[0] + step for step in range(len(numbers))]:
        return False
    return numbers[0] in (0, 1) or numbers[0] > 100
