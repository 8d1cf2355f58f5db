"""Reads the files in a zip, without unpacking them to disk.

A zip of returns is read like a folder of returns. Some documents, such as payslips, come with attachments. Such a
document is told the names of the files beside it, and any file that is not a message is taken for an attachment.
"""

import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator

import attrs

from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.codec.xml.reader import chunks_of, read_xml
from rti_edi.codec.xml.recognition import recognise
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.model.findings import Finding
from rti_edi.model.remedies import Option, Remedy, in_python
from rti_edi.syntax import limits

ReadFile = Callable[[Callable[[int], bytes], Options], Iterator[Reading]]

_MOST_MEMBERS = 50_000
_MOST_NAMES_LISTED = 8
# With any other method, zipfile unpacks a whole member at once, however few bytes are asked for.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1
# A file with one of these suffixes is reported if it holds no message. Any other, such as a covering note, is skipped.
_MESSAGE_SUFFIXES = (".xml", ".edi", ".gff", ".json", ".jsonl", ".csv", ".tsv", ".xlsx", ".xls", ".zip")


def read_bundle(archive: zipfile.ZipFile, options: Options, read_file: ReadFile) -> Iterator[Reading]:
    """Yield a reading for each message of each file, and at least one reading.

    Args:
        archive: The zip.
        options: How to read and judge.
        read_file: Detects the format of one file, and reads it.
    """
    members = [each for each in archive.infolist() if not _is_folder_or_hidden(each.filename)]
    if len(members) > _MOST_MEMBERS:
        yield refusal(options, "limit-exceeded", f"A zip may hold {_MOST_MEMBERS:,} files.")
        return
    bundle, budget, found = _Bundle(archive, members, options, read_file), ErrorBudget("zip"), False
    reason_to_stop = None
    for member in members:
        for reading in bundle.read(member):
            if reason_to_stop:
                yield refusal(options, "limit-exceeded", reason_to_stop)
                return
            found = True
            yield _with_file_name(member.filename[:100], reading)
            reason_to_stop = budget.spend_on(reading, options.catalogue.general_faults())
    if not found:
        yield refusal(options, "no-message", "No file in this zip holds a message.")


class _FolderListing:
    """The names of the readable files in one folder of a zip. It remembers which names a rule has looked for."""

    def __init__(self) -> None:
        self.names: set[str] = set()
        self.looked_for: set[object] = set()

    def __contains__(self, name: object) -> bool:
        self.looked_for.add(name)
        return name in self.names


class _Bundle:
    def __init__(
        self, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], options: Options, read_file: ReadFile
    ) -> None:
        self._archive = archive
        self._options = options
        self._read_file = read_file
        self._problems = {member: _why_unreadable(archive, member) for member in members}
        self._folders = {posixpath.dirname(member.filename): _FolderListing() for member in members}
        readable = [member for member in members if self._problems[member] is None]
        for member in readable:
            self._folder_of(member).names.add(posixpath.basename(member.filename))
        # Dictionaries serve as ordered sets.
        self._with_attachments = dict.fromkeys(filter(self._takes_attachments, readable))
        others = [member for member in members if member not in self._with_attachments]
        self._attachments = dict.fromkeys(filter(self._is_attachment, others) if self._with_attachments else ())

    def _folder_of(self, member: zipfile.ZipInfo) -> _FolderListing:
        return self._folders[posixpath.dirname(member.filename)]

    def _takes_attachments(self, member: zipfile.ZipInfo) -> bool:
        if not _is_xml(member):
            return False
        with self._archive.open(member) as file:
            found = recognise(chunks_of(file.read), [], self._options)
        return not isinstance(found, Reading) and found.manifest.bundled

    def _is_attachment(self, member: zipfile.ZipInfo) -> bool:
        """Whether nothing shows a file to be a message. XML that cannot be read might be one, so it is reported."""
        if self._problems[member]:
            return not _is_xml(member)
        options = Options(catalogue=self._options.catalogue, columns=self._options.columns, purpose=Purpose.READ)
        with self._archive.open(member) as file:
            first = next(self._read_file(file.read, options))
        if _is_xml(member):
            return _has_only(first, "unknown-document")
        if member.filename.lower().endswith(".json"):  # any JSON is read as a message, however unlike one it is
            return not (first.type or first.paye_scheme)
        return _has_only(first, "no-message") or _has_only(first, "unknown-document")

    def read(self, member: zipfile.ZipInfo) -> Iterator[Reading]:
        if member in self._attachments:
            return
        if problem := self._problems[member]:
            yield refusal(self._options, "no-message", f"This file in the zip {problem}.")
            return
        with self._archive.open(member) as file:
            if member in self._with_attachments:
                readings = read_xml(file.read, self._options, {"_packed": self._folder_of(member)})
                first = next(readings)  # by now the whole document has been read
                is_last = member is next(reversed(self._with_attachments))
                yield self._with_unnamed_attachments(first) if is_last else first
                yield from readings
            else:
                should_hold_message = member.filename.lower().endswith(_MESSAGE_SUFFIXES)
                readings = self._read_file(file.read, self._options)
                yield from (each for each in readings if should_hold_message or not _has_only(each, "no-message"))

    def _with_unnamed_attachments(self, reading: Reading) -> Reading:
        """Add a warning that lists the attachments which no message names, so that no file is skipped in silence."""
        names = [
            member.filename[:100]
            for member in self._attachments
            if posixpath.basename(member.filename) not in self._folder_of(member).looked_for
        ]
        if not names:
            return reading
        if len(names) > _MOST_NAMES_LISTED:
            names[_MOST_NAMES_LISTED:] = [f"{len(names) - _MOST_NAMES_LISTED:,} more"]
        judge = Judge(self._options, self._options.catalogue.general_faults())
        message = f"Taken for an attachment and not checked, though no message names it: {listed(names, 'and')}."
        judge.fault("attachment-not-named", message)
        return judge.conclude(reading)


def _is_folder_or_hidden(name: str) -> bool:
    """Return whether a member of a zip is a folder, a hidden file, an Office lock file or macOS metadata."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in (".", "..")]
    is_hidden = any(part.startswith(".") or part == "__MACOSX" for part in parts)
    return is_hidden or not parts or not parts[-1] or parts[-1].startswith("~$")


def _is_xml(member: zipfile.ZipInfo) -> bool:
    return member.filename.lower().endswith(".xml")


def _has_only(reading: Reading, code: str) -> bool:
    return [finding.code for finding in reading.findings] == [code]


def _why_unreadable(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str | None:
    """Return the end of a sentence that says why a member cannot be read to its end, or None if it can."""
    if member.flag_bits & _ENCRYPTED:
        return "is encrypted. Pack it with no password"
    if member.compress_type not in _METHODS:
        return "is packed by an unusual method. Pack it with Deflate"
    try:
        with archive.open(member) as file:
            while file.read(limits.CHUNK):
                pass
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError):
        return "is damaged. Get a whole copy"
    return None


def _with_file_name(name: str, reading: Reading) -> Reading:
    """Put the member's name in the subject of each finding, since a finding's line is a line of that member."""

    def named(finding: Finding) -> Finding:
        finding = _with_unpacking_first(finding)
        return attrs.evolve(finding, subject=f"{name}, {finding.subject}" if finding.subject else name)

    return reading._replace(findings=tuple(map(named, reading.findings)), advice=tuple(map(named, reading.advice)))


def _with_unpacking_first(finding: Finding) -> Finding:
    """If a finding suggests a repair, reword it to say that the zip must be unpacked first."""
    if finding.remedy is None or finding.remedy.option is not Option.REPAIR:
        return finding
    remedy = Remedy(Option.REPAIR, "No value can have changed, so unpack the zip, and then {option} will mend this.")
    message = finding.message.removesuffix(finding.remedy.in_words(in_python)) + remedy.in_words(in_python)
    return attrs.evolve(finding, message=message, remedy=remedy)
