"""Where a command's bytes go. A file is replaced whole or not at all."""

import contextlib
import functools
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from rti_edi.cli.naming import name_of_option
from rti_edi.model.errors import RtiError, UsageError
from rti_edi.model.remedies import Note
from rti_edi.report.escaping import printable

if TYPE_CHECKING:
    from rti_edi.report.formats import Summary

ACCEPTED, NOT_ACCEPTED, CANNOT = 0, 1, 2
DRAFT_PREFIX = ".rti-edi-"  # of a hidden file or folder that is to take another's place
WRITING = ".part"  # its suffix while it is filled
MOVING = ".moving"  # a folder's, once some of its files may have been moved out
_OWNER_ONLY = 0o600


def exit_status(summary: "Summary", strict: bool = False) -> int:
    if strict and summary.needs_attention:
        return NOT_ACCEPTED
    return ACCEPTED if summary.all_accepted else NOT_ACCEPTED


def complain(problem: str | Note | Exception, about: str | None = None) -> None:
    """One line on standard error, with any remedy in the command's words. ``about`` goes before it."""
    if isinstance(problem, RtiError | Note):
        words = problem.worded(name_of_option)
    elif isinstance(problem, OSError) and problem.strerror:
        words = f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    else:
        words = str(problem)
    click.echo(printable(f"rti-edi: {about}: {words}" if about else f"rti-edi: {words}"), err=True)


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def wants_colour(stream: IO[bytes] | IO[str]) -> bool:
    return stream.isatty() and "NO_COLOR" not in os.environ and os.environ.get("TERM") != "dumb"


def refuse_to_overwrite(output: str | None, inputs: Iterable[str]) -> None:
    """Refuse, before any work is done, an output that is one of the inputs or is read-only."""
    if output is None or output == "-" or not Path(output).is_file():
        return
    existing = Path(output).stat()
    for name in inputs:
        with contextlib.suppress(OSError):
            read = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).stat()
            if os.path.samestat(read, existing):
                raise UsageError(f"{output} is an input, so it cannot be the output too.")
    # A rename asks only the folder's permission, and the system lets root write anything.
    if not existing.st_mode & stat.S_IWUSR or not os.access(output, os.W_OK):
        raise UsageError(f"{output} is read-only, so it is not replaced.")


def new_file(path: Path, private: bool) -> IO[bytes]:
    """A file that did not exist. A ``private`` one is its owner's alone from the start."""
    return open(path, "xb", opener=functools.partial(os.open, mode=_OWNER_ONLY if private else 0o666))


@contextlib.contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    """Buffered even under ``python -u``, where one write may take only some of the bytes."""
    if not sys.stdout:
        raise RtiError("Standard output is closed. Name a file: -o FILE.")
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        with open(sys.stdout.fileno(), "wb", closefd=False) as file:
            yield file
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


@contextlib.contextmanager
def destination(name: str | None, private: bool = False) -> Iterator[IO[bytes]]:
    """Standard output, or a file that takes the place of ``name`` only if the block ends well."""
    if name is None or name == "-":
        with _standard_output() as file:
            yield file
        return
    if Path(name).exists() and not Path(name).is_file():  # a device or a pipe cannot be replaced
        with Path(name).open("wb") as file:
            yield file
        return
    refuse_to_overwrite(name, ())
    path = Path(name).resolve()
    draft = path.with_name(f"{DRAFT_PREFIX}{os.urandom(6).hex()}{WRITING}")
    try:
        with new_file(draft, private) as file:
            if path.exists() and not private:
                draft.chmod(path.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = name
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
