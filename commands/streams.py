"""Standard output and standard error that cannot cost a run its plan or its files."""

import errno
import os
import sys
from collections.abc import Callable
from typing import Any

from ..support.errors import InputError

# A reader that has left, as `head` does, is no fault. Windows calls that EINVAL, and a closed terminal gives EIO.
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)


class _Forgiving:
    """A text stream that, once it has failed, discards what it is given."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
        self.failure: OSError | None = None
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(errors="backslashreplace")  # for a name that the terminal cannot show

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def guard_streams() -> None:
    sys.stdout, sys.stderr = _Forgiving(sys.stdout), _Forgiving(sys.stderr)


def require_printed() -> None:
    """Output that was meant for a file, and did not fit on its disk, must not pass for a success."""
    sys.stdout.flush()
    failure = getattr(sys.stdout, "failure", None)
    if failure and failure.errno not in _READER_GONE:
        raise InputError(f"standard output cannot be written ({failure.strerror}). Send it elsewhere.")
