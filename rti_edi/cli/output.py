"""Writes a command's output and error messages. An output file is replaced completely, or not at all."""

import contextlib
import functools
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from rti_edi.cli.naming import name_of_option
from rti_edi.engine.wording import listed
from rti_edi.model.errors import RtiError, UsageError
from rti_edi.model.remedies import Note
from rti_edi.model.secrets import mask_url_password
from rti_edi.report.escaping import printable

if TYPE_CHECKING:
    from rti_edi.codec.type_filter import TypeFilter
    from rti_edi.report.formats import Summary

ACCEPTED, NOT_ACCEPTED, CANNOT = 0, 1, 2
DRAFT_PREFIX = ".rti-edi-"  # starts the name of a hidden draft, which replaces the real file or folder when complete
WRITING = ".part"  # the suffix of a draft while it is being written
MOVING = ".moving"  # the suffix of a draft folder while its files are being moved out
_OWNER_ONLY = 0o600


def exit_status(summary: "Summary", strict: bool = False) -> int:
    if strict and summary.needs_attention:
        return NOT_ACCEPTED
    return ACCEPTED if summary.all_accepted else NOT_ACCEPTED


def complain(problem: str | Note | Exception, about: str | None = None) -> None:
    """Print one line on standard error.

    Args:
        problem: The text, note or error. A remedy in it is worded for the command line.
        about: A prefix for the line, such as a file name or "warning".
    """
    if isinstance(problem, RtiError | Note):
        words = problem.worded(name_of_option)
    elif isinstance(problem, OSError) and problem.strerror:
        words = f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    else:
        words = str(problem)
    line = f"rti-edi: {about}: {words}" if about else f"rti-edi: {words}"
    click.echo(printable(mask_url_password(line)), err=True)


def note_skipped(only: "TypeFilter | None", found_any: bool) -> None:
    """Print how many messages ``--only`` skipped. Raise ``UsageError`` if it skipped them all."""
    if only and (note := only.note()):
        if not found_any:
            raise UsageError(f"There is no message of type {listed(only.types)}. {note}")
        complain(note, about="note")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def wants_colour(stream: IO[bytes] | IO[str]) -> bool:
    return stream.isatty() and "NO_COLOR" not in os.environ and os.environ.get("TERM") != "dumb"


def names_a_folder(output: str) -> bool:
    """Whether the value of ``-o`` is a folder: one that exists, or any name that ends with a slash."""
    if output.endswith(("/", os.sep)) and Path(output).exists() and not Path(output).is_dir():
        raise UsageError(f"{output} names a folder, but {Path(output)} is a file.")
    return output != "-" and (output.endswith(("/", os.sep)) or Path(output).is_dir())


def output_file(output: str | None, default_name: str) -> str | None:
    """Return the file that ``-o`` refers to.

    If ``-o`` names a folder, the folder is created, and the file inside it is called ``default_name``.
    """
    if output is None or not names_a_folder(output):
        return output
    Path(output).mkdir(parents=True, exist_ok=True)
    return str(Path(output, default_name))


def outside_output_folder(files: list[str], paths: Sequence[str], output: str | None) -> list[str]:
    """Leave out the files of an output folder that is inside one of the input folders, ``paths``."""
    if output is None or not Path(output).is_dir():
        return files
    folder = Path(output).resolve()
    if any(Path(path).resolve() == folder for path in paths):
        raise UsageError(f"{output} is an input, so it cannot be the output too.")
    if any(Path(path).resolve() in folder.parents for path in paths):
        files = [file for file in files if file in paths or folder not in Path(file).resolve().parents]
    if not files:
        raise UsageError("There is nothing to check: no file was found.")
    return files


def refuse_to_overwrite(output: str | None, inputs: Iterable[str]) -> None:
    """Raise ``UsageError`` if the output file is one of the inputs, or is read-only."""
    if output is None or output == "-" or not Path(output).is_file():
        return
    existing = Path(output).stat()
    for name in inputs:
        with contextlib.suppress(OSError):
            read = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).stat()
            if os.path.samestat(read, existing):
                raise UsageError(f"{output} is an input, so it cannot be the output too.")
    # Test the mode explicitly: a rename needs only the folder's permission, and root may write to any file.
    if not existing.st_mode & stat.S_IWUSR or not os.access(output, os.W_OK):
        raise UsageError(f"{output} is read-only, so it is not replaced.")


def new_file(path: Path, private: bool) -> IO[bytes]:
    """Create a file that does not exist yet. If it is ``private``, only its owner can ever read it."""
    return open(path, "xb", opener=functools.partial(os.open, mode=_OWNER_ONLY if private else 0o666))


@contextlib.contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    """Yield standard output as a buffered binary stream.

    It is buffered even under ``python -u``, because an unbuffered write may write only some of the bytes.
    """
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
    """Open the output: standard output, or a draft that replaces the file ``name`` if the block raises no error."""
    if name is None or name == "-":
        with _standard_output() as file:
            yield file
        return
    if names_a_folder(name):
        raise UsageError(f"{name} is a folder. Give the name of a file in it.")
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
