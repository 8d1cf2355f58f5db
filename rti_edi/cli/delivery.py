"""Holds what ``convert`` has written until every message is judged, then hands over all of it or none."""

import contextlib
import shutil
from pathlib import Path
from typing import IO

from rti_edi.cli.output import destination
from rti_edi.conversion.pipeline import document_name
from rti_edi.model.errors import UsageError
from rti_edi.model.findings import Result


class Delivery:
    def __init__(self, spool: IO[bytes], one_each: bool) -> None:
        self._spool = spool
        self._one_each = one_each  # each message is a document of its own
        self._documents: list[tuple[str, int]] = []
        self.messages = 0

    def add(self, result: Result | None, content: bytes) -> None:
        self._spool.write(content)
        self.messages += result is not None
        if result and self._one_each:
            self._documents.append((document_name(result), len(content)))

    def hand_over(self, output: str | None, is_batch: bool) -> None:
        """A batch goes to a folder even if only one of its messages was written."""
        self._spool.seek(0)
        named = output not in (None, "-")
        if self._one_each and output and named and (is_batch or Path(output).is_dir() or output[-1] in "/\\"):
            self._into(Path(output))
        elif self._one_each and self.messages > 1:
            raise UsageError(
                f"Each of the {self.messages:,} messages is a document of its own. Name a folder: -o FOLDER."
            )
        else:
            with destination(output) as out:
                shutil.copyfileobj(self._spool, out)

    def _into(self, folder: Path) -> None:
        if folder.is_file() or (folder.suffix.lower() == ".xml" and not folder.exists()):
            raise UsageError(f"Each message of a batch is a document of its own, and {folder} is no folder.")
        if taken := next((folder / name for name, _ in self._documents if (folder / name).exists()), None):
            raise UsageError(f"{taken} exists, and is never overwritten. Nothing was written.")
        with contextlib.ExitStack() as undo:
            if not folder.exists():
                folder.mkdir(parents=True)
                undo.callback(folder.rmdir)
            for name, size in self._documents:
                with (folder / name).open("xb") as file:
                    undo.callback((folder / name).unlink)
                    file.write(self._spool.read(size))
            undo.pop_all()
