"""The sheets at a path: those of a workbook, the CSV files of a folder, or one text file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...support.errors import InputError, located
from ...support.files import read_bytes, read_text
from ...support.sizes import TEXT
from .delimited import parse_sheet
from .headers import SHEETS, role_of
from .sheet import Sheet
from .units import split_unit, unit_named

TEXT_SUFFIXES = (".csv", ".tsv")

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Book:
    names: Sequence[str]
    load: Callable[[str], Sheet]
    hidden: Sequence[str] = ()
    used: list[str] = field(default_factory=list)

    @property
    def unused(self) -> list[str]:
        """The visible sheets that nothing has taken."""
        return [name for name in self.names if name not in self.used and name not in self.hidden]

    def named(self, kind: str) -> list[str]:
        return [name for name in self.unused if role_of(name, SHEETS) == kind and _is_plain(name)]

    def take(self, kind: str) -> Sheet | None:
        """The sheet whose name says that it is of this kind."""
        names = self.named(kind)
        if len(names) > 1:
            raise InputError(f"both {names[0]!r} and {names[1]!r} are named as the table of {kind}. Rename one.")
        self.used += names
        return self.load(names[0]) if names else None


def _is_plain(name: str) -> bool:
    """'Travel times (s)' is the table of times, but 'Vehicles (old)' is not that of vehicles."""
    unit = split_unit(name)[1]
    return not unit or unit_named(unit) is not None


def is_book(path: Path) -> bool:
    """Whether it is a folder or a spreadsheet's own file, rather than text."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return path.is_dir()
        with path.open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except OSError:
        return False  # reading it as text says why


def open_book(path: Path) -> Book:
    if not is_book(path):
        return text_book(table_text(path), path.stem)
    try:
        return _folder(path) if path.is_dir() else _workbook(path)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None


def text_book(text: str, name: str) -> Book:
    sheet = parse_sheet(text, name)
    return Book([name], lambda _: sheet)


def table_text(path: Path) -> str:
    return read_text(path, TEXT)


def tables_in(folder: Path) -> list[Path]:
    files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() in TEXT_SUFFIXES)
    return [file for file in files if not file.name.startswith((".", "~$"))]  # a system's or an editor's own


def _folder(path: Path) -> Book:
    files = {file.stem: file for file in tables_in(path)}
    if not files:
        raise InputError("is a folder without .csv files. Name a file.")

    def load(name: str) -> Sheet:
        with located(files[name].name):
            return parse_sheet(table_text(files[name]), name, files[name].name)

    return Book(list(files), cache(load))


def _workbook(path: Path) -> Book:
    from .workbook import SAVE_AS, Workbook  # here, so that other formats do not wait for openpyxl

    content = read_bytes(path, TEXT)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"is an .xls file or has a password, and we read neither. {SAVE_AS}")
    workbook = Workbook(content)
    return Book(workbook.names, cache(workbook.sheet), workbook.hidden)
