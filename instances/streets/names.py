"""The forms in which two spellings of a street's name are equal."""

import re
import unicodedata

# The first word of each group stands for the others. It is the shortest, as "St" and "Dr" each have two meanings.
_KINDS_OF_STREET = (
    "st street str saint, av ave avenue avenida avda avd, rd road, bd blvd boulevard bulevar blv, dr drive doctor, "
    "ln lane, ct court, pl place plaza pza plz, sq square, ter terr terrace, hwy highway, pkwy parkway, cir circle, "
    "cres crescent, aly alley, trl trail, wy way, expy expressway, gdns gardens, c calle cl cll, cra carrera kr cr, "
    "ctra carretera carr, po paseo pso, cno camino, pje pasaje psje, calz calzada, dg diag diagonal, "
    "tv transv transversal, trav travesia, rda ronda, gta glorieta, jr jiron, prol prolongacion, priv privada"
)
_COMPASS = (
    "n north norte, s south sur, e east este, w west oeste, ne northeast, nw northwest, se southeast, sw southwest"
)
_OTHERS = (
    "mt mount, ft fort, sta santa, sto santo, gral general, pte presidente, 1 first, 2 second, 3 third, 4 fourth, "
    "5 fifth, 6 sixth, 7 seventh, 8 eighth, 9 ninth, 10 tenth, no num numero nro number"
)
_SHORT = {
    word: group.split()[0] for group in f"{_KINDS_OF_STREET},{_COMPASS},{_OTHERS}".split(",") for word in group.split()
}
_PARTICLES = {"de", "del", "la", "las", "los", "el", "the", "of"}

COMPASS = {group.split()[0] for group in _COMPASS.split(",")}
STREET_WORDS = COMPASS | {group.split()[0] for group in _KINDS_OF_STREET.split(",")}

Words = tuple[str, ...]


def folded(name: str) -> str:
    """Without case, accents, full stops or doubled spaces."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).replace(". ", " ").rstrip(".").split())


def words_of(text: str) -> Words:
    """Folded and abbreviated. Of the punctuation there remain commas, and a dash or a stroke within a number."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|'", "", folded(text).replace("\N{EN DASH}", "-"))
    text = re.sub(r"(\d ?[a-z]?) ?([-/]) ?(?=\d)|[-/]", lambda at: f"{at[1]}{at[2]}" if at[1] else " ", text)
    words = re.findall(r"\d+|[^\W\d_]+|[-/,]", re.sub(r"(?<=\w)strasse\b", "str", re.sub("[;()]", ",", text)))
    return tuple(_SHORT.get(word, word) for word in words if word not in _PARTICLES)
