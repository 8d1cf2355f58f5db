"""Opens a command's input files. Errors in reading them have their own class, so that a batch can continue."""

import contextlib
import errno
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TypeVar

from rti_edi.model.errors import RtiError

T = TypeVar("T")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class UnreadableInput(RtiError):
    """A file could not be opened, or read to its end."""


class Input:
    """A named binary stream that raises ``UnreadableInput`` in place of ``OSError``."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name = name
        self._file = file

    def read(self, size: int, /) -> bytes:
        try:
            return self._file.read(size)
        except OSError as error:
            raise UnreadableInput(f"{self.name}: {error.strerror or error}") from error


@contextlib.contextmanager
def opened(name: str) -> Iterator[Input]:
    """Open a file for reading. The name ``-`` means standard input."""
    if name == "-" and not sys.stdin:
        raise UnreadableInput("Standard input is closed.")
    with contextlib.ExitStack() as stack:
        try:
            file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
        except OSError as error:
            raise UnreadableInput(f"{name}: {error.strerror}") from error
        yield Input(name, file)


@contextlib.contextmanager
def blaming_temporary_folder() -> Iterator[None]:
    """Report a full disk as a full temporary folder. Use it around code that writes only temporary files."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        import tempfile

        raise RtiError(
            f"The temporary folder {tempfile.gettempdir()} has no room ({error.strerror}). "
            "Free some, or name another folder in TMPDIR."
        ) from error


def with_temporary_files(steps: Iterable[T]) -> Iterator[T]:
    """Iterate inside ``blaming_temporary_folder``. Errors in the caller's own loop body are not affected."""
    with blaming_temporary_folder():
        yield from steps
