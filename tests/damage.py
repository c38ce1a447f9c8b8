"""Ways to damage a file that keep most of its structure, so that a reader gets past its first line."""

import copy
import io
import json
import re
import zipfile

NUMBERS = (0, 1, -1, 2, 3, 0.5, -0.0, 1e-9, 1e-320, 5e-324, 99_999, 1e6, 2**31, 10**12, 10**15, 1e16, 2**63, 1e308)
VALUES = (*NUMBERS, 10**400, None, True, "", " ", "1", "a\nb", "\ud800", "\0", [], {}, [[]], [None], [0, 0], [1, 2, 3])
WORDS = (
    *map(str, NUMBERS),
    *("", "-", "nan", "inf", "-inf", "1e999", "9" * 5000, "²", "\u0663", "1_0", "1,5", "1.250", "1.2.3", "50%", "5 kg"),
    *(
        "24:00",
        "8:61",
        "9 pm",
        "8:00-9:00",
        "#N/A",
        "=1",
        '"',
        "[",
        "[1, [2]]",
        "4=0.5; 5=0.5",
        "depot",
        "\x0c",
        "\x85",
    ),
    *(run * 40_000 + "x" for run in "9 (-."),  # a pattern that backtracks takes minutes on these
)
_WORD = re.compile(r"[^\s,;:<>=\"()]+")
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")


def damaged_text(content, rng):
    text = content.decode("utf-8", errors="replace")
    return rng.choice((_with_number, _with_number, _with_word, _with_line))(text, rng).encode("utf-8")


def _with_number(text, rng):
    return _replaced(text, _NUMBER, str(rng.choice(NUMBERS)), rng)


def _with_word(text, rng):
    return _replaced(text, _WORD, rng.choice(rng.choice([WORDS, _WORD.findall(text) or WORDS])), rng)


def _replaced(text, pattern, new, rng):
    """In one place, or wherever the same word stands, as an id does."""
    if not (found := list(pattern.finditer(text))):
        return text + new
    old = rng.choice(found)
    if rng.random() < 0.2:
        return pattern.sub(lambda each: new if each[0] == old[0] else each[0], text)
    return text[: old.start()] + new + text[old.end() :]


def _with_line(text, rng):
    return "".join(_rearranged(re.split(r"(?<=\n)|(?<=>)(?=<)", text), rng))


def _rearranged(items, rng):
    """With one item or a stretch left out, repeated or moved."""
    start = rng.randrange(len(items) + 1)
    end = rng.choice([start + 1, start + 1, start + 3, len(items)])
    rest = rng.choice([items, items[:start] + items[end:]])
    place = rng.randrange(len(rest) + 1)
    return rest[:place] + rng.choice([[], copy.deepcopy(items[start:end])]) + rest[place:]


def damaged_bytes(content, rng):
    place = rng.randrange(len(content) + 1)
    return content[:place] + rng.randbytes(rng.choice([0, 1, 1, 1, 4])) + content[place + rng.choice([0, 1, 1, 1, 4]) :]


def damaged_json(content, rng):
    try:
        holder = [json.loads(content)]
    except (ValueError, RecursionError):
        return damaged_text(content, rng)
    places = list(_places(holder))
    (parent, key), (donor, donated) = rng.choice(places), rng.choice(places)
    old, new = parent[key], copy.deepcopy(rng.choice([rng.choice(VALUES), rng.choice(NUMBERS), donor[donated]]))
    if isinstance(old, list) and rng.random() < 0.7:
        parent[key] = _rearranged(old, rng)
    elif isinstance(old, dict) and rng.random() < 0.7:
        old[str(donated)] = new
    elif isinstance(parent, dict) and rng.random() < 0.15:
        del parent[key]
    elif isinstance(parent, dict) and rng.random() < 0.2:  # a whole column
        for other in (other for other, name in places if name == key):
            other[key] = new
    else:
        parent[key] = new
    return json.dumps(holder[0]).encode()


def _places(parent):
    for key in parent if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from _places(parent[key])


def damaged_tables(content, rng):
    """The content is JSON: the rows of each sheet, by its name."""
    sheets = json.loads(content)
    name = rng.choice(list(sheets))
    rows = sheets[name]
    width, cells = max(map(len, rows), default=1), [cell for each in sheets.values() for row in each for cell in row]
    column, new, kind = rng.randrange(width + 1), rng.choice(rng.choice([WORDS, cells or WORDS])), rng.random()
    if kind < 0.15:
        sheets[name] = _rearranged(rows, rng)
    elif kind < 0.25:
        sheets[name] = [row[:column] + row[column + 1 :] for row in rows]
    elif kind < 0.3 and len(sheets) > 1:
        del sheets[name]
    else:
        for row in rows[1:] if kind < 0.45 else rng.sample(rows, min(1, len(rows))):
            row[column : column + 1] = [new]
    return json.dumps(sheets).encode()


def damaged_workbook(content, rng):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    name = rng.choice([name for name in parts if "sheet" in name or rng.random() < 0.2] or list(parts))
    parts[name] = damaged_text(parts[name], rng)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()
