"""Holds the readings of an interchange until its trailer is read. A temporary file keeps memory use constant."""

import operator
from collections.abc import Iterator
from typing import IO, Any

import attrs

from rti_edi.engine.reading import Reading
from rti_edi.model.findings import Excerpt, Finding

_BATCH = 2000  # how many readings and findings are held in memory before they are written to the file
_FIELDS = {cls: list(attrs.fields_dict(cls)) for cls in (Finding, Excerpt)}
_GETTERS = {cls: operator.attrgetter(*names) for cls, names in _FIELDS.items()}


def _reduced(instance: Finding | Excerpt) -> tuple[Any, ...]:
    """Pickle an instance as a tuple of its values, which is much quicker than the dictionary that attrs would use."""
    cls = type(instance)
    return _restored, (cls, _GETTERS[cls](instance))


def _restored(cls: type[Finding | Excerpt], values: tuple[Any, ...]) -> Finding | Excerpt:
    return cls(**dict(zip(_FIELDS[cls], values, strict=True)))


class ResultSpool:
    """A list of readings that is first filled, then iterated over once, then closed."""

    def __init__(self) -> None:
        self.count = 0
        self._batch: list[Reading] = []
        self._weight = 0
        self._spilt = 0
        self._file: IO[bytes] | None = None

    def add(self, reading: Reading) -> None:
        self.count += 1
        self._batch.append(reading)
        self._weight += 1 + len(reading.findings)
        if self._weight >= _BATCH:
            import pickle
            import tempfile

            # The file has no name and only this process can open it, so what is unpickled is what was pickled.
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (closed by close)
            pickler = pickle.Pickler(self._file, pickle.HIGHEST_PROTOCOL)
            pickler.dispatch_table = dict.fromkeys(_FIELDS, _reduced)
            pickler.dump(list(map(tuple, self._batch)))  # plain tuples are much quicker to pickle than named tuples
            self._spilt += 1
            self._batch, self._weight = [], 0

    def __iter__(self) -> Iterator[Reading]:
        if self._file:
            import pickle

            self._file.seek(0)
            for _ in range(self._spilt):
                yield from map(Reading._make, pickle.load(self._file))
        yield from self._batch

    def close(self) -> None:
        if self._file:
            self._file.close()
