"""Reads the two segments that open an EDIFACT interchange, and keeps the password in the second out of sight."""

from typing import Any, NamedTuple

from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import Line, start_of
from rti_edi.syntax import edifact
from rti_edi.syntax.records import Record

_MOST_STRAYS = 5


class Header(NamedTuple):
    values: dict[str, Any]
    in_place: bool  # nothing suggests that an element was left out, which would put the password where the ICR goes
    is_broken: bool  # its fault is reported, and explains any stray text after it


def read_header(reader: InterchangeReader, judge: Inspector) -> Header:
    start = reader.here()
    advice = reader.take("UNA")
    if advice is None:
        judge.fault("advice-missing", place=start)
    else:
        _check_advice(judge, advice)
    stray = _pass_strays(reader) if advice else None
    record = reader.take("UNB")
    if record is None:
        if judge.readable:
            place = start_of(stray) if stray else reader.here()
            judge.fault("missing-record", "UNB, the interchange header, is missing or damaged.", place)
        return Header({}, in_place=False, is_broken=True)
    if stray and judge.readable:
        judge.stray(stray, outside="message")

    line = Line(record, reader.layout.envelope["interchange_header"])
    following = reader.peek()
    in_place = _hide_password(reader, line)
    if following and _is_rest_of(reader, line, following):
        line.mark_ended_early()
        judge.fault("unreleased-apostrophe", place=start_of(following))
    values = judge.envelope(line, "Interchange header")
    reader.check_reference(judge, line, values)
    if line.is_damaged:  # the ICR is worth having for the acknowledgement, if the trailer bears it out
        values = {"icr": reader.layout.fields["icr"].accept(line.fields["icr"].text)}
    return Header(values, in_place and not line.is_damaged, line.is_damaged)


def _pass_strays(reader: InterchangeReader) -> Record | None:
    """Pass over a little text that is no segment of the layout, and give the first of it."""
    strays: list[Record] = []
    while len(strays) < _MOST_STRAYS and (record := reader.peek()) and record.tag not in reader.layout.forms:
        strays.append(record)
        reader.peeked = None
    return next(iter(strays), None)


def _check_advice(judge: Inspector, advice: Record) -> None:
    if judge.options.observe:
        judge.options.observe(start_of(advice), advice.text[: len(edifact.ADVICE)], "The punctuation of what follows")
    if advice.damage == "cut-off" and edifact.ADVICE.startswith(advice.text):
        judge.fault("cut-off", place=start_of(advice))
    elif edifact.unwrapped(advice.text) != edifact.ADVICE:
        judge.fault("wrong-advice", place=start_of(advice))
    elif advice.text != edifact.ADVICE:
        judge.count_file_wide("lines-wrapped", start_of(advice))


def _is_rest_of(reader: InterchangeReader, line: Line, following: Record) -> bool:
    """Whether an apostrophe ended the header early, so that what follows is the rest of it."""
    return not (reader.is_type(line.text_of("type")) or following.damage or following.tag in reader.layout.forms)


def _hide_password(reader: InterchangeReader, line: Line) -> bool:
    """Hide all that could be the password, and say whether the elements before it are in their places.

    The message type comes just after the password, and the date and time shortly before it, so each is a landmark.
    """
    fields, end = line.fields, len(line.record.text)
    password = fields["password"]
    if reader.is_type(fields["type"].text):
        line.hide(password.start, fields["type"].start - 1)
        return True
    has_time = any(reader.layout.fields[role].accept(fields[role].text) is not None for role in ("date", "time"))
    in_place = has_time and not reader.is_type(password.text)
    line.hide(password.start if in_place else len(line.record.tag) + 1, end)
    return in_place
