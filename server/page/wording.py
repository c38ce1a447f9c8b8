"""The readers' messages, for a planner: in the page's language, and without the command line's flags.

A message is a place and some sentences. Each sentence is looked up by itself in messages.json, whose entries are a
pattern, its Spanish, and perhaps a better English. A sentence whose wording is not known stays as it is.
"""

import json
import re
from functools import cache, cached_property
from pathlib import Path

from ...reports.depiction.language import Language

_QUOTED = r"""(?<!\w)(?:'.*?'|".*?")(?!\w)"""
_SENTENCE = re.compile(rf"(?:{_QUOTED}|.)+?(?:[.?](?= [A-Z`'])|$)", re.DOTALL)
_PART = rf"sheet {_QUOTED}|(?:row|line) \d+|cell [A-Z]+\d+(?: \(.*?\)(?=:| [a-z]))?"
_PLACE = re.compile(rf"(?:(?:{_PART})(?:[,:] | ))+")
_FILE = re.compile(r"([^:]{1,200}\.\w{2,8}: )|--[a-z-]+: ")
_PLACE_WORD = re.compile(
    rf"{_QUOTED}|(?:\((?!line )|(?<=\d), )[^)]*\)|\b(sheet|row|line|cell)(?= ['\"A-Z\d])"
)  # not in a header
_FLAG = re.compile(r"(?<![\w'\"])--([a-z-]+)")


class PlainWords(Language):
    def told(self, message: str) -> str:
        file = _FILE.match(message)
        message = message[file.end() :] if file else message
        place = found[0] if (found := _PLACE.match(message)) else ""
        sentences = [each.strip() for each in _SENTENCE.findall(message[len(place) :])]
        # A remedy in flags goes: the page offers that setting beside the message.
        told = [self.translate(each) for each in sentences]
        kept = [each for at, each in enumerate(told) if each and not (at and _FLAG.search(each))]
        text = _FLAG.sub(lambda flag: f"“{self.translate(flag[0]).strip('-')}”", " ".join(kept))
        text = _PLACE_WORD.sub(lambda word: self.translate(word[1]) if word[1] else word[0], place) + text
        return file[1] + text if file and file[1] else text[:1].upper() + text[1:]

    @cached_property
    def _translations(self) -> dict[str, dict[str, str]]:
        column = {"es": 1, "en": 2}[self.code]
        messages = {entry[0]: entry[column] for entry in _entries() if len(entry) > column}
        return {"phrases": {"and": "y"} if self.code == "es" else {}, "messages": messages, "clauses": {}}


@cache
def _entries() -> list[list[str]]:
    return list(json.loads(Path(__file__).with_name("messages.json").read_text(encoding="utf-8")))
