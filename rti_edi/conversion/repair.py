"""Mends the damage that EDI takes in transit, where it cannot have changed a value.

Damage of the same look may be lost data: a short record may have been cut, and a line break may stand where a space
was. Each repair therefore asks for evidence that it was not. What is left alone, the check then reports.
"""

import re
from collections.abc import Iterator

from rti_edi.engine.wording import counted
from rti_edi.intake.detect import edi_syntax, encoding_of
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.edi_layout import EdiLayout
from rti_edi.syntax import edifact, limits
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Record

_MARK = "\xef\xbb\xbf"
_BREAK = re.compile(r"[\r\n]+")
_SEGMENT = re.compile(r"([\r\n]*+)((?:[^'?]++|\?[\r\n]*+.?)*+)('|\Z)", re.DOTALL)
_SPACE_AFTER_BREAK = re.compile(r"[^'\r\n][\r\n]{1,2} ")
_DOUBTFUL_WRAPPING = (
    "Not repaired: a line break in a value may stand where a space was. If the values are right as they are, give "
    "--ignore lines-wrapped to join {}"
)
_SHOWN = 5


class _Log:
    def __init__(self) -> None:
        self._lines: dict[tuple[str, str], list[int]] = {}

    def add(self, sentence: str, noun: str, line: int) -> None:
        self._lines.setdefault((sentence, noun), []).append(line)

    def sentences(self) -> Iterator[str]:
        for (sentence, noun), lines in self._lines.items():
            distinct = list(dict.fromkeys(lines))
            where = ", ".join(map(str, distinct[:_SHOWN])) + (", …" if len(distinct) > _SHOWN else "")
            word = "lines" if len(distinct) > 1 else "line"
            yield f"{sentence.format(counted(len(lines), noun))} ({word} {where})."


def repaired(content: bytes) -> tuple[bytes, list[str]]:
    """The content mended, and a sentence for each kind of damage found. Anything but EDI is left as it is."""
    encoding, mark = encoding_of(content)
    log, text = _Log(), content.decode("latin-1")
    if encoding != "utf-8" and (wide := content[mark:].decode(encoding, "replace")).isascii():
        text = wide
        log.add(f"Repaired: saved {encoding[:6].upper()} again with one byte a character", "", 1)
    syntax = edi_syntax(text[: limits.CHUNK].removeprefix(_MARK).encode("latin-1"))
    if syntax is None:
        return content, []
    mend = _mend_gff if syntax == "gff" else _mend_edifact
    return "".join(mend(text, built_in().for_edi(syntax).edi(syntax), log)).encode("latin-1"), list(log.sentences())


def _without_mark(text: str, openers: tuple[str, ...], line: int, log: _Log) -> str:
    """Files that were joined may have a mark before each interchange."""
    if text.startswith(_MARK) and text.startswith(openers, len(_MARK)):
        log.add("Repaired: removed {}", "byte-order mark", line)
        return text.removeprefix(_MARK)
    return text


def _mend_gff(text: str, layout: EdiLayout, log: _Log) -> Iterator[str]:
    header = layout.envelope["interchange_header"]
    closer = layout.steps[-1].forms[0]
    assert isinstance(closer, GffForm)
    *lines, unended = text.split("\n")
    end = "\r\n" if lines and lines[0].endswith("\r") else "\n"
    if unended.startswith(closer.tag) and not closer.split(_record(unended.removesuffix("\r")))[1]:
        # Only a whole closing record shows that the file was not cut off.
        lines, unended = [*lines, unended], ""
        log.add("Repaired: added the last line end", "", len(lines))
    interchange: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        line = _without_mark(line.removesuffix("\r"), (header.tag,), number, log)
        if line.startswith(header.tag):
            yield from (record + end for record in _gff_records(interchange, layout, log))
            interchange = []
        interchange.append((number, line))
    yield from (record + end for record in _gff_records(interchange, layout, log))
    yield unended


def _record(text: str) -> Record:
    return Record("", text, 0, 0, 0)


def _form_of(line: str, layout: EdiLayout) -> GffForm | None:
    forms = (form for form in layout.forms.values() if line.startswith(form.tag) and isinstance(form, GffForm))
    return next(forms, None)


def _gff_records(lines: list[tuple[int, str]], layout: EdiLayout, log: _Log) -> Iterator[str]:
    # Whatever strips trailing spaces strips them all. One short record among padded ones may have been cut.
    all_stripped = not any(line.endswith(" ") for _, line in lines)
    at = 0
    while at < len(lines):
        (number, line), form = lines[at], _form_of(lines[at][1], layout)
        at += 1
        if form is None or not 0 < len(line) < form.length:
            yield line
            continue
        pieces = [piece for _, piece in lines[at : at + (form.length - 1) // len(line)]]
        if len(line + "".join(pieces)) == form.length and not any(_form_of(piece, layout) for piece in pieces):
            log.add("Repaired: joined {}", "wrapped record", number)  # its length shows that nothing is missing
            at += len(pieces)
            yield line + "".join(pieces)
        elif _can_be_padded(line, form, all_stripped):
            log.add("Repaired: put back the trailing spaces of {}", "record", number)
            yield line.ljust(form.length)
        else:
            log.add("Not repaired: {} may have lost part of a value", "short record", number)
            yield line


def _can_be_padded(line: str, form: GffForm, all_stripped: bool) -> bool:
    lost = [slot for slot in form.slots if slot.role and slot.position[1] > len(line)]
    whole = not form.split(_record(line.ljust(form.length)))[1] and not any(slot.zero_filled for slot in lost)
    return whole and (all_stripped or not lost)


def _mend_edifact(text: str, layout: EdiLayout, log: _Log) -> Iterator[str]:
    segments = [found.groups() for found in _SEGMENT.finditer(text) if found[0]]
    # A word-wrapper drops the space that would start a line. If one has survived, none was dropped in that way.
    kept_spaces = _SPACE_AFTER_BREAK.search(text.strip()) and _is_wrapped_at_one_width(text, segments)
    harmless = kept_spaces or not any(_may_hide_a_space(segment, layout) for _, segment, _ in segments)
    line, advised = 1, False
    for gap, segment, terminator in segments:
        line += gap.count("\n")
        mended = segment
        if terminator and _BREAK.search(segment):
            mended = edifact.unwrapped(segment) if harmless else segment
            log.add("Repaired: joined {}" if harmless else _DOUBTFUL_WRAPPING, "wrapped segment", line)
        mended = _without_mark(mended, ("UNA", "UNB"), line, log)
        if mended.startswith("UNB+") and not advised:
            log.add("Repaired: added {}", "missing UNA", line)  # it states the punctuation that holds without it
            mended = f"{edifact.ADVICE}'{mended}"
        advised = edifact.unwrapped(mended).strip().startswith("UNA") and "UNB+" not in mended
        line += segment.count("\n")
        yield gap + mended + terminator


def _is_wrapped_at_one_width(text: str, segments: list[tuple[str, ...]]) -> bool:
    """Whether every line that ends inside a segment is full. A line that had lost a space would be short."""
    widths = [len(line) for line in _BREAK.split(text.removeprefix(_MARK))]
    full, inside = max(widths), []
    for gap, segment, _ in segments:
        inside += [False] * bool(gap) + [True] * len(_BREAK.findall(segment))
    if text.startswith(_MARK) and widths[0] == full - len(_MARK):
        widths[0] = full  # the mark came first, and was counted
    return widths.count(full) > 1 and all(
        width == full for width, broken in zip(widths, inside, strict=False) if broken
    )


def _may_hide_a_space(segment: str, layout: EdiLayout) -> bool:
    """Whether a line break is in or beside free text, where a space would have counted."""
    form = layout.forms.get(edifact.unwrapped(segment)[:3]) if _BREAK.search(segment) else None
    if form is None:
        return False
    parts = edifact.components(segment)
    fields = {slot.role: parts[slot.position] for slot in form.slots if slot.role and slot.position in parts}
    qualifier = fields["qualifier"].text if "qualifier" in fields else None
    entries = (entry for step in layout.steps if form in step.forms for entry in step.entries())
    items = [("value", item) for each, item in entries if item and qualifier in (None, each)]
    return any(
        _BREAK.search(segment, fields[role].start, fields[role].end)
        for role, item in (*items, *layout.fields.items())
        if role in fields and item.type == "text" and not (item.limit("pattern") or item.limit("values"))
    )
