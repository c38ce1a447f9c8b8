"""The two ways in which a command can fail, the logger of its warnings, and the wording that messages share."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

logger = logging.getLogger("routeproof")

_MOST_WARNINGS = 100


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and a remedy."""


class TooLargeError(InputError):
    """An instance that an exact model cannot hold."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. Use `solve --method hybrid`, which proves a bound at any size.")
        self.cause = cause


class InternalError(RuntimeError):
    """A fault of ours, such as a solver's plan failing the check."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file's name, or another place, in front of every input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The first warnings that are logged inside, each once."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if len(messages) < _MOST_WARNINGS and record.getMessage() not in messages:
                messages.append(record.getMessage())

    logger.addHandler(handler := Collector(logging.WARNING))
    try:
        yield messages
    finally:
        logger.removeHandler(handler)


def listed(names: Sequence[str], most: int = 20) -> str:
    """The names in a sentence, or the first of very many."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name: it suggests the nearest known one and lists them all."""
    names = list(known)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    suggestion = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{suggestion} Known: {', '.join(names) or 'none'}.")


def require_known(kind: str, names: Iterable[object], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown_name(kind, name, known)


def one_of(kind: str, known: Iterable[str]) -> Callable[[object], str]:
    """A parser that takes only these names."""

    def parse(given: object) -> str:
        require_known(kind, [given], list(known))  # what is given may not be hashable
        return str(given)

    return parse
