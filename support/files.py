"""Reading text however it was saved, and writing it without losing anything."""

import io
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError
from .interrupts import writing
from .sizes import FILE, MEGABYTE, Limit

_NOT_TEXT = "is not a text file. Unpack it, or save it as plain text."
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_bytes(path: Path, megabytes: Limit = FILE) -> bytes:
    """A device or a pipe tells no size and may never end, so it is read only up to the limit."""
    content = io.BytesIO()
    try:
        with path.open("rb") as file:
            megabytes.require(math.ceil(os.fstat(file.fileno()).st_size / MEGABYTE))
            while block := file.read(MEGABYTE):
                if content.tell() + len(block) > megabytes.most * MEGABYTE:
                    raise megabytes.error()
                if not content.tell() and not block.strip(b"\0"):
                    raise InputError(_NOT_TEXT)
                content.write(block)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    return content.getvalue()


def read_text(path: Path, megabytes: Limit = FILE) -> str:
    return text_of(read_bytes(path, megabytes))


def text_of(content: bytes) -> str:
    """The text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    text = _decode(content)
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if not text.strip():
        raise InputError("is empty. Check the path.")
    return text


def _decode(content: bytes) -> str:
    import chardet  # here, so that --help does not wait for it

    sample = content * (1 + 100 // (len(content) or 1))  # a few bytes are too little evidence
    encoding = chardet.detect(sample, include_encodings=_ENCODINGS, max_bytes=len(sample) or 1)["encoding"]
    return content.decode(encoding or "cp1252", errors="replace")


def require_writable(path: Path, inputs: list[Path]) -> None:
    """Refuse now, before any work is done, an output that could not be written or would replace an input."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        require_no_input(path, inputs)
        if os.path.lexists(target := os.path.realpath(path)):
            if not os.path.isfile(target):
                raise InputError(f"{path}: is a device, a pipe or a loop of links. Name a file.")
            open(target, "r+b").close()  # it may be read-only, or on Windows open in a spreadsheet
        with _scratch_beside(path) as trial:
            trial.touch()
    except OSError as error:
        raise _cannot_write(path, error) from None


def require_no_input(path: Path, inputs: Iterable[Path]) -> None:
    """By any link or spelling."""
    target = os.path.realpath(path)  # as it will be written: `missing/../plan.json` does not exist, but this does
    if os.path.exists(target) and any(os.path.exists(each) and os.path.samefile(target, each) for each in inputs):
        raise InputError(f"{path}: is an input of this command and would be lost. Choose another name.")


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of the content or none of it: a reader never sees half a file."""
    try:
        with _scratch_beside(path) as scratch:
            with scratch.open("wb") as file:
                file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
            with suppress(OSError):  # there may be no such file yet, and some disks keep no modes
                shutil.copymode(path, scratch)
            os.replace(scratch, os.path.realpath(path))
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """Its name holds much of the file's own, so that a character which the system forbids shows in the trial."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex[:16]}.tmp")
    with writing:
        try:
            yield scratch
        finally:
            with suppress(OSError):
                scratch.unlink()


def _cannot_write(path: Path, error: OSError) -> InputError:
    remedy = "Choose a writable file in a folder that exists, and close it in other programs."
    return InputError(f"{path}: cannot be written ({error.strerror}). {remedy}")
