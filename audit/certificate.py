"""A certificate's file and the shape of its parts. What is malformed is an InputError; `check.py` judges the rest."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..instances.fields import Fields, expected, sequence
from ..instances.formats import json_text
from ..instances.instance import Instance, Json
from ..instances.options import FILE_OPTIONS
from ..support.errors import InputError
from ..support.files import read_bytes, text_of
from ..support.numbers import Flags
from ..support.sizes import CERTIFICATE, MEGABYTE
from .duals import Legs
from .relaxation import Relaxation

FORMAT = 1
KEYS = ("format", "bound", "instance", "digits", "neighbours", "rows", "tree")
MOST_DIGITS = 330  # past the range of floats

_GZIP = b"\x1f\x8b"


def load(path: Path) -> Any:
    content = read_bytes(path, CERTIFICATE)
    if content.startswith(_GZIP):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(CERTIFICATE.most * MEGABYTE + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"cannot be unpacked ({error}). Copy it again.") from None
        if len(content) > CERTIFICATE.most * MEGABYTE:
            raise CERTIFICATE.error()
    return json_text.parse(text_of(content))


def identity_of(instance: Instance[Any]) -> Json:
    """It tells a mix-up from a false proof. The proof itself is checked on the instance, whatever this says."""
    digest = hashlib.sha256()
    for numbers in instance.numbers():
        digest.update((np.asarray(numbers, "<f8") + 0.0).tobytes())  # the sum turns -0 into 0
    options = {name: "FILE" if name in FILE_OPTIONS else value for name, value in instance.options.items()}
    return {
        "problem": instance.problem,
        "distances": instance.distance_rule,
        "options": options,
        "digest": digest.hexdigest(),
    }


def whole(least: int, most: int) -> Callable[[Any], int]:
    def parse(given: Any) -> int:
        if type(given) is not int or not least <= given <= most:
            raise expected(f"a whole number from {least} to {most}", given)
        return given

    return parse


def wholes(least: int, most: int, length: int | None = None) -> Callable[[Any], list[int]]:
    def parse(given: Any) -> list[int]:
        if length is not None and len(sequence(given)) != length:
            raise expected(f"a list of length {length}", given)
        return list(map(whole(least, most), sequence(given)))

    return parse


def sites(relaxation: Relaxation, first: int) -> Callable[[Any], Flags]:
    def parse(given: Any) -> Flags:
        flags = np.zeros(relaxation.size, np.bool_)
        flags[wholes(first, relaxation.size - 1)(given)] = True
        return flags

    return parse


def vehicle_class(relaxation: Relaxation, given: Fields) -> int | None:
    return given.optional("class", whole(0, len(relaxation.classes) - 1), None)


def legs(relaxation: Relaxation, given: Fields) -> Legs:
    ends = (given.required(key, sites(relaxation, 0)) for key in ("from", "to"))
    return Legs(next(ends), next(ends), vehicle_class(relaxation, given))
