"""Shows a progress bar on standard error, if that is a terminal and the command takes more than a second."""

import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rti_edi.api.sources import Readable

if TYPE_CHECKING:
    import rich.progress

DELAY = 1.0  # seconds


def size_of(file: str) -> int:
    return Path(file).stat().st_size if Path(file).is_file() else 0


class Progress:
    def __init__(self, files: Iterable[str], shown: bool) -> None:
        self._files = files
        self._shown = shown and sys.stderr.isatty()
        self._started = time.monotonic()
        self._done = 0
        self._bar: rich.progress.Progress | None = None
        self._stream: Readable

    def watching(self, stream: Readable) -> Readable:
        """Wrap a stream, so that reading from it advances the bar."""
        self._stream = stream
        return self if self._shown else stream

    def read(self, size: int) -> bytes:
        chunk = self._stream.read(size)
        self.advance(len(chunk))
        return chunk

    def advance(self, size: int) -> None:
        self._done += size
        if self._shown and self._bar is None and time.monotonic() - self._started >= DELAY:
            import rich.console
            import rich.progress

            self._bar = rich.progress.Progress(
                console=rich.console.Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task("Checking", total=sum(map(size_of, self._files)) or None)
            self._bar.start()
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._done)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar:
            self._bar.stop()
