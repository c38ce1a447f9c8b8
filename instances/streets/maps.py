"""Reads a street network from a file of any kind, which its content tells."""

import bz2
import gc
import gzip
import io
import math
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...support.errors import InputError
from ...support.files import read_bytes, text_of
from ...support.sizes import MAP, MEGABYTE, PBF
from .cache import cached
from .graphml import read_graphml
from .network import Network
from .osm import read_extract

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}


def read_network(path: Path) -> Network:
    content = read_bytes(path, MAP)
    with _without_collection():
        return cached(content, _parsed)


def _parsed(content: bytes) -> Network:
    if b"OSMHeader" in content[:20]:
        PBF.require(math.ceil(len(content) / MEGABYTE))
        return read_extract(content, "pbf")
    content = _unpacked(content)
    if re.search(rb"<\0*o\0*s\0*m\0*[\s>]", content[:10_000]):
        return read_extract(content.lstrip(), "osm")
    return read_graphml(text_of(content))


def _unpacked(content: bytes) -> bytes:
    if content[:2] not in _OPENERS:
        return content
    try:
        with _OPENERS[content[:2]](io.BytesIO(content)) as file:
            content = file.read(MAP.most * MEGABYTE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be unpacked ({error}). Download it again.") from None
    if len(content) > MAP.most * MEGABYTE:
        raise MAP.error()
    return content


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would look through millions of new objects again and again, and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
