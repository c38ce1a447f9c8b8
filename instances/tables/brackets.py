"""Words in a header's brackets that no reader uses, and that may change what the column means."""

import re

from .headers import Vocabulary, role_of
from .units import unit_named, without_remarks
from .vrp.vocabulary import OF_SHIPMENTS, OF_STOPS, OF_VEHICLES
from .wording import words_in

# Names, and the roles whose brackets are checked where they are read
_FREE = {"id", "name", "type", "address", "x", "y", "coordinates", "origin", "destination", "length", "category", "km"}
_FREE |= {"speed", "litres_per_km", "population", "weight", "distribution", "echelon", "lat", "lon", "meta"}
_OF_ANY_UNIT = re.compile(r"demand(_\w+)?|pickup|amount|capacity|stock|prize|.*cost.*")  # goods and currencies
_RATE_OR_SCALE = re.compile(r"\b(per|por|thousands?|mil|miles|millions?|millones|x?1?000s?)\b")
_HOW_TO_FILL_IN = re.compile(r"\b(e ?g|ej|ejemplo|example|blank|empty|vacio|blanco|if|decimal|am|pm)\b")
_SCALE_OF_PRIORITY = re.compile(r"\d|\b(high(er)?|alta)\b")


def unread_remark(header: str, role: str, vocabulary: Vocabulary) -> str:
    """'banned' of 'Vehicle (banned)', or 'per person' of 'Demand (per person)'."""
    remark = " ".join(words_in(header)[1])
    if not remark or role in _FREE or _HOW_TO_FILL_IN.search(remark) or role_of(remark, vocabulary) == role:
        return ""
    if role == "priority" and _SCALE_OF_PRIORITY.search(remark):
        return ""
    rest = without_remarks(remark)
    known = {word for wording in (OF_STOPS, OF_VEHICLES, OF_SHIPMENTS) for word in wording.words_for(role)}
    unknown = [word for word in rest.split() if word not in known and not unit_named(word) and not word.isdecimal()]
    if _OF_ANY_UNIT.fullmatch(role):
        return remark if _RATE_OR_SCALE.search(rest) and (unknown or "cost" not in role) else ""
    return remark if unknown and not unit_named(rest) else ""
