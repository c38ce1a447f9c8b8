"""How a request fails: an HTTP status, and a message in JSON."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from ..support.errors import InputError


class RefusalError(Exception):
    """An `InputError` is a 400. This is any other status."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def refusing_with(status: HTTPStatus) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RefusalError(status, str(error)) from None
