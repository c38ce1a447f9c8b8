"""Holds back what a reader says, until it is known that its reading is the one to use."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ...support.errors import logger


@contextmanager
def held_back() -> Iterator[list[logging.LogRecord]]:
    """Only this thread's records: a server reads several books at once."""
    records: list[logging.LogRecord] = []
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if threading.get_ident() == thread:
            records.append(record)
        return threading.get_ident() != thread

    logger.filters.insert(0, passes)  # before any that holds back for a caller, or that drops repetitions
    try:
        yield records
    finally:
        logger.removeFilter(passes)
