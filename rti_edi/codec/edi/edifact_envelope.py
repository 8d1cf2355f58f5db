"""Checks the envelope of an EDIFACT interchange: its header, its trailer, and duplicates among its messages.

The header contains a password, which must stay hidden however the header is damaged.
"""

import re
from collections.abc import Iterator

from rti_edi.codec.edi.inspection import EnvelopeValues, Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import FILE_WIDE_FAULTS, Line, start_of
from rti_edi.codec.edi.mending import REPAIR, with_remedies
from rti_edi.codec.edi.message_types import MessageTypes
from rti_edi.codec.spool import ResultSpool
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import counted, listed
from rti_edi.model.places import Place
from rti_edi.model.remedies import Remedy
from rti_edi.syntax import edifact
from rti_edi.syntax.records import Record

_MOST_STRAYS = 5
_COUNT = re.compile("[1-9][0-9]*")


class Interchange:
    """The state of the interchange that is being read.

    Attributes:
        header: The well-formed values of UNB.
        icr_is_safe: Whether the ICR may be shown. If an element of UNB is missing, the password may be in its position.
        header_is_broken: Whether UNB is missing or damaged. Stray text just after it is then not reported as well.
        types: The HMRC message types found so far.
        foreign_messages: The number of messages that are not for HMRC, such as ORDERS.
        uncertain_messages: The number of messages that may be fragments of another, which UNZ would not count.
    """

    def __init__(
        self, judge: Inspector, header: EnvelopeValues, icr_is_safe: bool, header_is_broken: bool = False
    ) -> None:
        self._judge = judge
        self.header = header
        self.icr_is_safe = icr_is_safe
        self.header_is_broken = header_is_broken
        self.types: set[str] = set()
        self.foreign_messages = 0
        self.uncertain_messages = 0
        self._schemes: set[str] = set()
        self._counted_to = 0  # every reference from 1 to this number has been seen, so none of them is stored
        self._other_references: set[str] = set()

    def repeats(self, reading: Reading) -> list[str]:
        """Record a message's scheme and reference, and return a fault code for each that was seen before.

        Trailing spaces are ignored, and so is the case of a scheme.
        """
        codes = []
        if reading.paye_scheme:
            scheme = reading.paye_scheme.rstrip(" ").upper()
            if scheme in self._schemes:
                codes.append("scheme-repeated")
            self._schemes.add(scheme)
        if reading.reference and not self._is_new_reference(reading.reference.rstrip(" ")):
            codes.append("reference-repeated")
        return codes

    def _is_new_reference(self, reference: str) -> bool:
        if reference in self._other_references:
            return False
        if reference == str(self._counted_to + 1):
            self._counted_to += 1
            return True
        if _COUNT.fullmatch(reference) and int(reference) <= self._counted_to:
            return False
        self._other_references.add(reference)
        return True

    def check_types(self, types: MessageTypes, start: Place) -> None:
        """Report an interchange that mixes message types."""
        named = self.header.get("type")
        if len(self.types) > 1 or (named and self.types and named not in self.types):
            known = sorted(self.types | ({named} if named and types.is_hmrc_type(named) else set()))
            others = [] if not named or named in known else ["in UNB something that is not a type"]
            message = f"An interchange may hold one type of message; this names {listed(known[:5] + others, 'and')}."
            self._judge.fault("mixed-message-types", message, start)

    def check_trailer(self, record: Record, messages: int) -> None:
        judge = self._judge
        line = Line(record, judge.layout.envelope["interchange_trailer"])
        trailer = judge.envelope(line, "Interchange trailer")
        if "count" in trailer and not messages - self.uncertain_messages <= trailer["count"] <= messages:
            message = f"UNZ must count the messages of its interchange, which has {counted(messages, 'message')}."
            judge.fault("wrong-message-count", message, line.place(line.fields["count"]))
        if self.header.get("icr") == trailer.get("icr"):
            self.icr_is_safe = True
        if not self.header_is_broken:
            check_match(judge, line, "icr", self.header, trailer, quote=self.icr_is_safe)

    def final_readings(self, spool: ResultSpool, for_wrapping: Remedy | None, is_abandoned: bool) -> Iterator[Reading]:
        """Yield the readings of the interchange's messages, with the envelope's faults added to each.

        Args:
            spool: The readings.
            for_wrapping: The remedy to add to findings about wrapped lines, if there is one.
            is_abandoned: Whether a limit stopped the reading before the end of the interchange.
        """
        self._judge.report_file_wide_faults()
        readings = iter(spool)
        if self.foreign_messages == spool.count and not is_abandoned:
            # The interchange was never meant for HMRC, so faults in its envelope would only be noise.
            return map(self._without_unsafe_icr, readings)
        if self._judge.findings:
            readings = map(self._with_envelope_faults, readings)
        if for_wrapping:
            readings = (with_remedies(each, {"lines-wrapped": for_wrapping}) for each in readings)
        return readings

    def _with_envelope_faults(self, reading: Reading) -> Reading:
        """Add the envelope's findings to a reading, except those that the message already reports for itself."""
        codes = {finding.code for finding in reading.findings}
        repeated = codes.intersection(FILE_WIDE_FAULTS) | ({"trailer-missing"} if "cut-off" in codes else set())
        repeats = [finding for finding in self._judge.findings if finding.code in repeated]
        amended = self._judge.conclude(reading)
        if repeats:
            amended = amended._replace(findings=tuple(each for each in amended.findings if each not in repeats))
        return self._without_unsafe_icr(amended)

    def _without_unsafe_icr(self, reading: Reading) -> Reading:
        return reading if self.icr_is_safe else reading._replace(icr=None, envelope=None)


def report_repeats(judge: Inspector, codes: list[str], start: Line | Place) -> None:
    """Report the codes from ``Interchange.repeats``. ``start`` is the message's header, or its place if it has none."""
    for code in codes:
        if isinstance(start, Line):
            judge.fault(code, place=start.place(start.fields["reference"] if code == "reference-repeated" else None))
        else:
            judge.fault(code, place=start)


def check_match(
    judge: Inspector, line: Line, role: str, header: EnvelopeValues, trailer: EnvelopeValues, quote: bool
) -> None:
    """Report a trailer whose reference differs from its header's. ``quote`` lets the finding show the reference."""
    if role in header and role in trailer and header[role] != trailer[role]:
        quoted = f", {header[role]}" if quote else ""
        message = f"{line.record.tag} must repeat the reference in its header{quoted}."
        judge.fault("references-differ", message, line.place(line.fields[role]))


def read_header(reader: InterchangeReader, judge: Inspector) -> Interchange:
    """Read UNA and UNB, the two segments that open an interchange."""
    start = reader.here()
    advice = reader.take("UNA")
    if advice is None:
        has_header = reader.peeked is not None and reader.peeked.tag == "UNB"
        judge.fault("advice-missing", place=start, remedy=REPAIR if has_header else None)
    else:
        _check_advice(judge, advice)
    stray = _skip_strays(reader) if advice else None
    record = reader.take("UNB")
    if record is None:
        if judge.readable:
            place = start_of(stray) if stray else reader.here()
            judge.fault("missing-record", "UNB, the interchange header, is missing or damaged.", place)
        return Interchange(judge, {}, icr_is_safe=False, header_is_broken=True)
    if stray and judge.readable:
        judge.stray(stray, outside="message")

    line = reader.header_line(judge, record, "interchange_header")
    following = reader.peek()
    in_place = _hide_password(reader, line)
    if following and _is_rest_of(reader, line, following):
        line.mark_ended_early()
        judge.fault("unreleased-apostrophe", place=start_of(following))
    values = judge.envelope(line, "Interchange header")
    reader.check_reference(judge, line, values)
    if line.is_damaged:  # keep the ICR for the acknowledgement; it is shown only if the trailer repeats it
        values = {"icr": reader.layout.fields["icr"].accept(line.fields["icr"].text)}
    return Interchange(judge, values, in_place and not line.is_damaged, line.is_damaged)


def _skip_strays(reader: InterchangeReader) -> Record | None:
    """Skip a few unknown segments between UNA and UNB, and return the first."""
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
    """Whether ``following`` is the rest of a header that an unreleased apostrophe ended early."""
    return not (
        reader.types.is_hmrc_type(line.text_of("type")) or following.damage or following.tag in reader.layout.forms
    )


def _hide_password(reader: InterchangeReader, line: Line) -> bool:
    """Hide everything that could be the password, and return whether the elements before it are in position.

    The message type comes just after the password, and the date and time shortly before it. If either is where it
    should be, that shows where the password is.
    """
    fields, end = line.fields, len(line.record.text)
    password = fields["password"]
    if reader.types.is_hmrc_type(fields["type"].text):
        line.hide(password.start, fields["type"].start - 1)
        return True
    has_time = any(reader.layout.fields[role].accept(fields[role].text) is not None for role in ("date", "time"))
    in_place = has_time and not reader.types.is_hmrc_type(password.text)
    line.hide(password.start if in_place else len(line.record.tag) + 1, end)
    return in_place
