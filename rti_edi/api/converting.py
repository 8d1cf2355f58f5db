"""The conversion loop, which ``write``, the ``convert`` command and the web page all use.

Each message is read, checked and written to the caller's spool file before the next is read. The caller must not give
the spool's content to the user until the loop has ended and ``is_complete`` is true. The spool then holds the output
file. For XML, where each message is a separate document, it holds the documents one after another.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import IO

import attrs

from rti_edi.api.options import now
from rti_edi.api.sources import Source, content_of, wanted_readings
from rti_edi.codec.options import Options
from rti_edi.conversion.interchanges import counted_up
from rti_edi.conversion.pipeline import Pipeline
from rti_edi.conversion.plan import Plan
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.findings import Result
from rti_edi.model.remedies import Note
from rti_edi.report.formats import Summary

NamedSource = tuple[str | None, Source]

_POSITIONS_AFTER_REPAIR = Note("Line and column numbers refer to the text after it was repaired.", routine=True)


class Conversion:
    """One run of the conversion loop.

    Args:
        options: How to read and check the messages.
        plan: What to write.
        spool: A seekable binary file that receives the output.
        repair: Whether to repair EDI that was damaged in transit.

    Attributes:
        summary: The counts of verdicts so far.
        written: The number of messages written.
        left_out: The results of the messages that were not written, without their findings.
    """

    def __init__(self, options: Options, plan: Plan, spool: IO[bytes], repair: bool = False) -> None:
        self.plan = plan
        self.summary = Summary()
        self.written = 0
        self.left_out: list[Result] = []
        self._spool = spool
        self._repair = repair
        self._pipeline = Pipeline(options, plan, spool)
        self._repairs: list[tuple[str | None, Note]] = []
        self._documents: dict[str, tuple[int, int]] = {}  # by name, where each starts and ends in the spool

    def run(self, sources: Iterable[NamedSource]) -> Iterator[Result]:
        """Convert every message of the sources, and yield each one's final verdict."""
        for name, source in sources:
            yield from self._convert(name, source)
        self._pipeline.close()
        self._spool.seek(0)

    def _convert(self, name: str | None, source: Source) -> Iterator[Result]:
        options = self._pipeline.options
        if self._repair:
            source, notes = repaired_source(source, options.catalogue)
            self._repairs += [(name, note) for note in notes]
        document = None
        if self.plan.renew_irmark and (content := content_of(source)) is not None:
            document = self._renewed(content)
            source = document or content
        for index, reading in wanted_readings(source, options):
            start = self._spool.tell()
            reading, is_written = self._pipeline.add(reading, document)
            result = reading.result(name, index)
            self.summary.count(result)
            if not is_written:
                self.left_out.append(attrs.evolve(result, findings=(), advice=()))
            else:
                self.written += 1
                if self.plan.target == "xml":
                    self._documents[_document_name(result, self.summary.messages)] = (start, self._spool.tell())
            yield result

    def _renewed(self, content: bytes) -> bytes | None:
        """Return the document with a new IRmark, or None if the content is not a single document that has one."""
        from rti_edi.codec.xml import marks

        document = marks.renewed(content, self.plan.catalogue)
        if document == content and marks.mark_of(content, self.plan.catalogue) is None:
            return None
        if document.count(b"<!--") < content.count(b"<!--"):
            self.plan.note("Dropped the comments, since sources disagree on whether the IRmark covers them")
        return document

    @property
    def is_complete(self) -> bool:
        """Whether the output may be given to the user."""
        may_leave_out = self.plan.force or self.plan.accepted_only
        return self.written > 0 and (may_leave_out or not self.left_out)

    @property
    def next_icr(self) -> str | None:
        """The interchange control reference after the last one written, or None if that did not end in a number."""
        last = self.plan.last_icr
        return counted_up(last) if last and re.search(r"[0-9]\Z", last) else None

    @property
    def repairs(self) -> list[Note]:
        return [note for _, note in self.repairs_by_source()]

    def repairs_by_source(self) -> list[tuple[str | None, Note]]:
        """Return the notes about damage, with each file's name. Repairs are reported only if the output is complete."""
        if self.is_complete:
            return self._repairs
        return list(
            dict.fromkeys((name, _POSITIONS_AFTER_REPAIR if note.routine else note) for name, note in self._repairs)
        )

    def notes(self) -> list[Note]:
        return self.plan.notes()

    @property
    def document_names(self) -> list[str]:
        return list(self._documents)

    def documents(self) -> Iterator[tuple[str, bytes]]:
        """Yield the file name and content of each XML document."""
        for name, (start, end) in self._documents.items():
            self._spool.seek(start)
            yield name, self._spool.read(end - start)


def repaired_source(source: Source, catalogue: Catalogue) -> tuple[Source, list[Note]]:
    from rti_edi.conversion.repair import repaired

    content = content_of(source)
    return (source, []) if content is None else repaired(content, catalogue)


def time_of_writing(options: Options) -> datetime:
    """Return the current time. If the user chose a date, return midnight on it, so that the output is reproducible."""
    return datetime.combine(options.today, time()) if options.today and not options.clock else now()


def _document_name(result: Result, number: int) -> str:
    """Return a file name for one XML document, using only characters that are safe on every system."""
    stem = "-".join(filter(None, (result.type, result.paye_scheme and result.paye_scheme[:40], str(number))))
    return re.sub("[^A-Za-z0-9-]", "_", stem) + ".xml"
