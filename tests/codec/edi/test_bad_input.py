"""What editors, mail and hurried programs do to a file. Each finding names the cause."""

from decimal import Decimal

import attrs
import pytest

import rti_edi
from tests.support import TODAY, findings
from tests.support.edi_samples import EDIFACT, GFF, changed, check, stripped, wrapped

_UTF8 = "É".encode().decode("latin-1")
CAUSES = {
    "stripped spaces": (stripped(GFF), "padding-stripped", "This affects 19 records"),
    "a byte-order mark": (GFF.encode("utf-8-sig"), "byte-order-mark", "Save it without one"),
    "UTF-8": (changed(EDIFACT, "EXAMPLE L", f"CAF{_UTF8} L"), "employer-name-outside-character-set", "UTF-8"),
    "UTF-8 in GFF": (changed(GFF, "EXAMPLE L", f"EXAMPL{_UTF8} L"), "employer-name-outside-character-set", "É"),
    "UTF-8 that moves a GFF field": (changed(GFF, "HMRC", f"HM{_UTF8}C"), "wrong-record-length", "UTF-8"),
    "UTF-16": (EDIFACT.encode("utf-16"), "wrong-encoding", "UTF-16"),
    "UTF-16 with no mark": (GFF.encode("utf-16-be"), "wrong-encoding", "UTF-16"),
    "wrapped lines": (wrapped(EDIFACT), "lines-wrapped", "wrapped"),
    "an apostrophe": (changed(EDIFACT, "EXAMPLE L", "O'NEIL L"), "unreleased-apostrophe", "write it as ?'"),
    "a plus": (changed(EDIFACT, "EXAMPLE L", "A+B L"), "unexpected-element", "needs ? before it"),
    "pounds": (changed(EDIFACT, "12400", "124.00"), "smp-recovered-format", "pence"),
    "pounds in GFF": (changed(GFF, "012400", "124.00"), "smp-recovered-format", "pence"),
    "CR alone": (GFF.replace("\n", "\r"), "wrong-record-length", "CR alone"),
    "a folded record": (changed(GFF, "NAD1A TC".ljust(189), "NAD1A TC".ljust(80)), "wrong-record-length", "wrapped"),
    "Ctrl-Z": (GFF + "\x1a", "stray-text", "Ctrl-Z"),
    "cut off": (EDIFACT[:400], "cut-off", "cut off"),
    "a PDF": (b"%PDF-1.7\n" + GFF.encode(), "no-message", "PDF"),
    "nothing": (b"", "no-message", "empty"),
}


@pytest.mark.parametrize(("text", "code", "words"), CAUSES.values(), ids=CAUSES)
def test_the_one_finding_names_the_cause(text, code, words):
    [finding] = findings(check(text))
    assert finding.code == code
    assert words in finding.message


def test_a_finding_in_a_wrapped_segment_has_the_line_and_column_of_its_value():
    text = changed(EDIFACT, "ATT+ZZZ++17:2:IR:123", "\nATT+ZZZ++17\n:2:IR:000")
    [finding] = [each for each in findings(check(text)) if each.code == "office-number-format"]
    assert (finding.line, finding.column, finding.offset) == (3, 7, text.index(":000'") + 1)


def test_a_field_beyond_the_end_of_a_short_record_is_placed_at_that_end():
    """Found by fuzzing: the offset lay outside the file."""
    text = GFF[: GFF.index("DTM1")] + "DTM1  166 2015\n"
    assert [f.offset for f in findings(check(text)) if f.code == "wrong-fixed-value"] == [len(text) - 1]


@pytest.mark.parametrize(
    ("syntax", "changes", "cause"),
    [
        ("gff", {"employer_name": "A" * 36}, "has room for 35"),
        ("gff", {"employer_name": "A "}, "ends in a space"),
        ("gff", {"smp_recovered": Decimal(10**40)}, "has room for 35"),
        ("gff", {"employer_name": "A\nB"}, "cannot carry"),
        ("edifact", {"employer_name": "€"}, "cannot carry"),
    ],
)
def test_even_force_writes_nothing_that_a_record_cannot_hold(syntax, changes, cause):
    [message] = rti_edi.read(GFF.encode())
    with pytest.raises(rti_edi.WriteError) as raised:
        rti_edi.write([attrs.evolve(message, **changes)], syntax, today=TODAY, force=True)
    assert cause in " ".join(finding.message for finding in raised.value.findings)


def test_an_envelope_that_the_header_cannot_hold_is_refused():
    with pytest.raises(rti_edi.UsageError, match="must be digits"):
        rti_edi.write(rti_edi.read(GFF.encode()), "gff", today=TODAY, envelope=rti_edi.Envelope(icr="A1"))
