"""Headers that no list could hold, such as 'Max. km per day': known by their words, and by what stands under them.

A header has a role only if every word outside its brackets is accounted for. So 'Max wait' is never 'Max stops'.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from .clock import CLOCK_TIME
from .column import is_blank, readings
from .headers import Vocabulary, key_of, role_of
from .sheet import Cell, CellError, folded, text_of
from .ticks import tick_in
from .timetable import ANY_TIME, DATE, SPAN
from .units import words_of

NUMBER, CLOCK, RANGE, TICK, TEXT = HOLDINGS = ("number", "clock", "range", "tick", "text")
NOT = "NOT"  # the notion of a header that is negated. Only a phrase that knows it can match such a header.
NO_LIMIT = ("any", "unlimited", "no limit", "no max", "inf", "sin limite", "ilimitado", "ilimitada", "ilimitados")
WITH_UNIT = re.compile(r"([$€£]? ?\d[\d.,' ]*?) ?[$€£]? ?(?:/|per |por )?([^\W\d_]+[3³]?)\.?")  # 180 kg, $25/h

_SAMPLE = 200  # cells
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_HINT = re.compile(r"(?i)\b(y(es)?|s[ií]?)( ?/ ?| or? )no?(/x)?\b|\bhh?:mm\b|\b24 ?h\b")
_NOISE = "of the a an at in on for is it to per by de del la las el los en al por para que se es no nr num n"
_NOISE += " est estimated estimado estimada avg average promedio approx aprox usual typical"
# Even in brackets, these change what a number means: 'Max hours (per week)' limits no single day.
_QUALIFIERS = {"week", "weekly", "month", "monthly", "year", "trip", "run", "late", "delay", "cents", "pence"}
_QUALIFIERS |= {"semana", "semanal", "mes", "mensual", "viaje", "retraso", "centavos", "centimos"}
_NEGATIONS = {"no", "not", "never", "except", "excluded", "nunca", "excepto", "excluido", "excluidos"}
_ORDER_IN_TIME = {"before", "after", "earlier", "later", "antes", "despues"}
_NUMBER_SIGN = re.compile(r"(?i)#|\bn[º°]|\bno(\.|[ _]?\d|[ _](of|de)\b|\W*$)")
_PER_MANY = re.compile(r"\b(per|por|cada) \d")  # 'Cost per 100 km'


class Phrase(NamedTuple):
    role: str
    needs: str  # notions that the header must have, with | between those of which one will do
    may: str = ""  # further notions that it may have
    holds: Collection[str] = HOLDINGS


def words_in(header: str) -> tuple[list[str], list[str]]:
    """The words outside brackets, and those inside. Times and hints such as 'yes/no' are left out."""
    text = CLOCK_TIME.sub(" ", _HINT.sub(" ", header[:200])).replace("/", " per ").replace("#", " no ")
    text = re.sub(r"[$€£]", " cost ", text)
    return words_of(_BRACKETS.sub(" ", text)).split(), words_of(" ".join(_BRACKETS.findall(text))).split()


@lru_cache(maxsize=4096)
def _holdings_of(cell: Cell) -> tuple[str, ...]:
    text, tick = text_of(cell)[:200], () if tick_in(cell) is None else (TICK,)
    if readings(cell) or (WITH_UNIT.fullmatch(text) and not CLOCK_TIME.fullmatch(text)):
        return (NUMBER, *tick)
    if tick:
        return tick
    if SPAN.search(undated := DATE.sub("", text)):
        return (RANGE,)
    return (CLOCK,) if undated != text or CLOCK_TIME.search(text) or folded(text) in ("noon", "mediodia") else (TEXT,)


def holdings(cells: Iterable[Cell]) -> set[str]:
    """What half of the cells or more hold. An empty column may hold anything but ranges."""
    filled = [cell for cell in cells if not is_blank(cell) and not isinstance(cell, CellError)][:_SAMPLE]
    filled = [cell for cell in filled if folded(cell) not in (*NO_LIMIT, *ANY_TIME)]
    if not filled:
        return set(HOLDINGS) - {RANGE}
    counts = Counter(each for cell in filled for each in _holdings_of(cell))
    if counts[TICK] and counts[NUMBER] and not all(tick_in(cell) is not None for cell in filled if readings(cell)):
        counts[NUMBER], counts[TICK] = len(filled), 0  # 1, 1, 2 and 'no' are numbers
    return {each for each in HOLDINGS if 2 * counts[each] >= len(filled)} or set(counts)


def _is_negated(header: str, held: set[str]) -> bool:
    """As 'No deliveries before' is. Above numbers, 'No stops' is their number, and in brackets it may be a remark."""
    outside, inside = words_in(_NUMBER_SIGN.sub(" ", _HINT.sub(" ", header)))
    if not _ORDER_IN_TIME.isdisjoint(words := {*outside, *inside}):
        return not _NEGATIONS.isdisjoint(words)
    said = _NEGATIONS.intersection(outside if inside[1:] else words)
    return bool(said - {"no"} if NUMBER in held and TICK not in held else said)


class Wording(dict[str, str]):
    """A vocabulary that goes by phrases first, then by the headers of its `base`, and then by `otherwise`."""

    def __init__(
        self,
        base: Vocabulary,
        notions: Mapping[str, str],
        phrases: Sequence[Phrase],
        repeatable: Collection[str],
        otherwise: Callable[[str, set[str]], str | None],
    ) -> None:
        roles = (*base.values(), *(phrase.role for phrase in phrases), *repeatable)
        super().__init__({key_of(role): role for role in roles})
        self.base, self.repeatable, self._otherwise = base, repeatable, otherwise

        def words(names: str) -> set[str]:
            return {word for name in re.split("[| ]", names) for word in notions.get(name, name).split()}

        self._phrases = [
            (each, [words(need) for need in each.needs.split()], words(f"{each.needs} {each.may} {_NOISE}"))
            for each in phrases
        ]

    def words_for(self, role: str) -> set[str]:
        """All that a header of this role may have."""
        return {*_NOISE.split(), *(word for phrase, _, known in self._phrases if phrase.role == role for word in known)}

    def role(self, header: str, cells: Iterable[Cell] = ()) -> str | None:
        if header in self.values() and "_" in header:
            return header
        if readings(header):
            return None
        cells = list(cells)
        (outside, inside), held = words_in(header), holdings(cells)
        words, plain = {*outside, *inside}, {word for word in outside if not word.isdecimal()}
        meant = plain | (words & _QUALIFIERS)
        denied = words_in(_NUMBER_SIGN.sub(" ", _HINT.sub(" ", header)))[1]
        denied = denied[1:] if denied[1:] and denied[0] in _NEGATIONS and NUMBER not in held else []
        is_remark = any(map(str.isdigit, "".join(_BRACKETS.findall(header)))) or not _NEGATIONS.isdisjoint(inside[:-1])
        if _is_negated(header, held):
            words, meant = words | {NOT}, (meant - _NEGATIONS) | {NOT}
        for phrase, needs, known in self._phrases if plain and not _PER_MANY.search(" ".join(outside + inside)) else ():
            if outside[0] == "min" and phrase.role.startswith("max_"):
                continue
            said = words
            if phrase.role == "closed" and (is_remark or not known.issuperset(inside)):  # 'Hours (closed on Monday)'
                said = meant
            if meant <= known and all(said & need for need in needs) and held.intersection(phrase.holds):
                if denied and NOT not in meant and known.issuperset(denied):  # 'Vehicle (not allowed)'
                    return self.role(re.sub(r"[()\[\]]", " ", header), cells)
                return phrase.role
        return role_of(header, self.base) or self._otherwise(header, held)


def base_of(vocabulary: Vocabulary) -> Vocabulary:
    return vocabulary.base if isinstance(vocabulary, Wording) else vocabulary
