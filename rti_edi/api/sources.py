"""Reads any source that a caller can pass: a path, bytes, a binary file, or messages."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Protocol, runtime_checkable

import attrs

from rti_edi.codec.options import Options
from rti_edi.codec.type_filter import Only, type_filter
from rti_edi.engine.reading import Reading
from rti_edi.intake.detect import read_stream
from rti_edi.model.errors import UsageError
from rti_edi.model.message import Return, to_data
from rti_edi.syntax import limits


@runtime_checkable
class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Message = Return | Mapping[str, object]
Source = str | os.PathLike[str] | bytes | bytearray | memoryview | Readable | Message | Iterable[Message]


def name_of(source: Source) -> str | None:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


def content_of(source: Source) -> bytes | None:
    """Return all the bytes of a source, or None if the source is message objects."""
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes()
    if isinstance(source, Readable):
        return b"".join(iter(lambda: source.read(limits.CHUNK) or b"", b""))
    return bytes(source) if isinstance(source, bytes | bytearray | memoryview) else None


def readings(source: Source, options: Options) -> Iterator[Reading]:
    try:
        yield from _readings(source, options)
    finally:
        if options.history:
            options.history.close()  # the ledger is reopened when the next source needs it


def with_only(options: Options, only: Only) -> Options:
    """Return options that skip the messages whose type is not one of ``only``, if it names any."""
    return attrs.evolve(options, only=type_filter(only, options.catalogue)) if only else options


def wanted_readings(source: Source, options: Options) -> Iterator[tuple[int, Reading]]:
    """Yield each reading that ``options.only`` does not skip, with its position in the source counted from 1."""
    numbered, only = enumerate(readings(source, options), 1), options.only
    return numbered if only is None else (each for each in numbered if not only.skips(each[1]))


def _readings(source: Source, options: Options) -> Iterator[Reading]:
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            yield from read_stream(file.read, options)
    elif isinstance(source, bytes | bytearray | memoryview):
        yield from read_stream(io.BytesIO(source).read, options)
    elif isinstance(source, Readable):
        yield from read_stream(source.read, options)
    else:
        from rti_edi.codec.data import Entry, read_entry

        for message in [source] if isinstance(source, Return | Mapping) else source:
            if isinstance(message, os.PathLike | bytes):
                raise UsageError("A list holds messages, not files: give one file at a time.")
            if isinstance(message, Return):
                yield read_entry(Entry(to_data(message) | {"envelope": message.envelope}, disposable=True), options)
            else:
                yield read_entry(Entry(message), options)
