"""One fault of structure gives one finding."""

import tomllib

import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.support import ROOT, findings
from tests.support.edi_samples import (
    EDIFACT,
    GFF,
    PASSWORD,
    RECORDS,
    SEGMENTS,
    before,
    changed,
    check,
    edifact,
    gff,
    interchange,
    message,
    moved,
    outcome,
    stripped,
    without,
    wrapped,
)


def both(code, edit, segment, record):
    return [(code, edifact(edit(SEGMENTS, *segment))), (code, gff(edit(RECORDS, *record)))]


def in_edifact(code, old, new):
    return code, changed(EDIFACT, old, new)


def in_gff(code, old, new):
    """The record keeps its length."""
    return code, changed(GFF, old.ljust(len(new)), new.ljust(len(old)))


_UNKNOWN = [f"ATT+ZZZ++{900 + n}:2:IR:A" for n in range(12)]
ERRORS = [
    ("byte-order-mark", "\xef\xbb\xbf" + EDIFACT),
    ("byte-order-mark", "\xef\xbb\xbf" + GFF),
    *(("stray-text", text) for text in ("\n" + GFF, "Dear HMRC\n" + GFF, GFF + "\x1a", " " + EDIFACT, EDIFACT + "END")),
    in_edifact("stray-text", "UNZ", "FTX+A'UNZ"),
    in_edifact("stray-text", "UNH", "FTX+A'UNH"),
    in_edifact("stray-text", "UNB", "UNA:+.? 'UNB"),
    ("record-too-long", gff(before(RECORDS, "CNT1", "A" * 5000))),
    in_edifact("record-too-long", "EXAMPLE LTD", "A" * 5000),
    ("padding-stripped", stripped(GFF)),
    ("wrong-record-length", changed(GFF, "UNS1 ", "UNS1  ")),
    ("wrong-record-length", changed(GFF, "AZ1 ", "AZ1")),
    ("wrong-record-length", changed(GFF, "ATT1  17", "ATT1 17")),
    ("wrong-record-length", changed(GFF, "ATT1  17", "ATT1  1 7")),
    ("wrong-record-length", changed(GFF, "MOA1  0", "MOA1  ")),
    ("wrong-record-length", changed(GFF, "SENDER", "SENDER1")),
    ("wrong-record-length", changed(GFF, "\nATT1  17", "ATT1  17")),
    ("wrong-record-length", GFF.replace("\n", "\r")),
    ("no-last-line-end", GFF[:-1]),
    ("advice-missing", EDIFACT[9:]),
    in_edifact("wrong-advice", "UNA:+.? ", "UNA:+,? "),
    in_edifact("wrong-advice", "UNA:+.? '", "UNA:+.? "),
    ("wrong-advice", EDIFACT.translate(str.maketrans(":+'", "|*~"))),
    ("lines-wrapped", wrapped(EDIFACT)),
    in_edifact("lines-wrapped", "UNA:+", "UNA:\n+"),
    in_edifact("bad-release", "EXAMPLE LTD", "WHY? LTD"),
    in_edifact("unreleased-apostrophe", "EXAMPLE LTD", "O'NEIL LTD"),
    in_edifact("unreleased-apostrophe", "EXAMPLE LTD", "'ALLO LTD"),
    in_edifact("unreleased-apostrophe", "SENDER", "O'NEIL"),
    in_edifact("unexpected-element", "PAYROLL", "PAY+ROLL"),
    in_edifact("unexpected-element", "AZ1", "AZ:1"),
    in_edifact("unexpected-element", "MOA+ZZZ:", "MOA+"),
    in_edifact("terminator-missing", "AZ1'", "AZ1"),
    in_edifact("unexpected-element", "CNT+2:0", "CNT+2:0" + "+" * 100 + "1"),
    in_edifact("wrong-segment-count", "UNT+23", "UNT+22"),
    in_edifact("wrong-segment-count", "UNT+23", "UNT+24"),
    in_edifact("wrong-message-count", "UNZ+1", "UNZ+2"),
    in_edifact("wrong-message-count", "UNZ+1", "UNZ+0"),
    in_edifact("references-differ", "UNT+23+1", "UNT+23+2"),
    in_edifact("references-differ", "UNZ+1+7", "UNZ+1+8"),
    in_edifact("trailer-missing", "UNZ+1+7'", ""),
    in_edifact("trailer-missing", "UNZ", "UNX"),
    in_edifact("mixed-message-types", "EPS15+", "FPS15+"),
    in_edifact("mixed-message-types", "EPS15+", "EPSX+"),
    in_gff("filler-not-blank", "NAD1A TC", "NAD1A TC  HMRC"),
    in_gff("filler-not-blank", "ATT1  7   AZ1", "ATT1  7  AZ1"),
    in_edifact("filler-not-blank", "NAD+BG+++", "NAD+BG++"),
    in_edifact("filler-not-blank", "NAD+TC", "NAD+TC+++HMRC"),
    in_edifact("filler-not-blank", "ZZZ++17", "ZZZ+17"),
    in_edifact("filler-not-blank", "++++1", "+++1"),
    *(
        in_edifact("wrong-fixed-value", old, new)
        for old, new in [("UNOC:3", "UNOA:2"), ("EPS15:1:0:IR", "EPS15"), ("BGM+25", "BGM+26"), (":602", ":102")]
    ),
    in_edifact("wrong-fixed-value", "12400", "12400:EUR"),
    in_edifact("wrong-fixed-value", "CNT+2:0", "CNT+2:1"),
    *(
        in_gff("wrong-fixed-value", *pair)
        for pair in [("001A", "002A"), ("1.0", "1.1"), ("602", "102"), (" 25", " 26")]
    ),
    in_gff("wrong-fixed-value", "12400", "12400 EUR"),
    *both("unknown-record", before, ("CNT", "FTX+A"), ("CNT1", "FTX1  A")),
    ("unknown-record", gff(before(RECORDS, "UNS1", ""))),
    *(in_edifact("unknown-record", tag, "X" + tag[1:]) for tag in ("BGM", "NAD+SD", "NAD+BG", "TAX", "MOA", "UNT")),
    *(in_gff("unknown-record", tag, "X" + tag[1:]) for tag in ("NAD1B", "ATT1  17", "UNS2", "TAX1", "CNT1")),
    *(in_edifact("unknown-qualifier", each, each[:-1] + "X") for each in ("NAD+SD", "NAD+TC", "UNS+D", "UNS+S")),
    in_gff("unknown-qualifier", "NAD1A BG", "NAD1A XX"),
    *both("unknown-qualifier", before, ("DTM+166", "NAD+XX", _UNKNOWN[0]), ("DTM1", "NAD1A XX".ljust(189))),
    *both("missing-record", without, ("BGM",), ("BGM1",)),
    *both("missing-record", without, ("NAD+SD",), ("NAD1A SD",)),
    *both("missing-record", without, ("NAD+BG",), ("NAD1A BG", "NAD1B")),
    *both("missing-record", without, ("NAD+TC",), ("NAD1A TC",)),
    *both("missing-record", without, ("UNS+D",), ("UNS1",)),
    *both("missing-record", without, ("UNS+S",), ("UNS2",)),
    ("missing-record", edifact(without(SEGMENTS, "CNT"))),
    ("missing-record", edifact([])),
    in_edifact("missing-record", "UNT+23+1'", ""),
    in_edifact("missing-record", "UNH+1+EPS15:1:0:IR'", ""),
    in_edifact("missing-record", "UNH", "UNX"),
    in_edifact("missing-record", "UNB", "UNX"),
    *both("repeated-record", before, ("UNS+S", "UNS+D"), ("UNS2", "UNS1 ")),
    ("repeated-record", edifact(before(SEGMENTS, "NAD+TC", "NAD+BG+++ANOTHER LTD"))),
    *both("repeated-item", before, ("DTM+338", SEGMENTS[13]), ("DTM2", RECORDS[14])),
    *both("out-of-order", moved, ("DTM+338", "ATT+ZZZ++238"), ("DTM2", "ATT2  238")),
    *both("out-of-order", moved, ("BGM", "ATT+ZZZ++49"), ("BGM1", "ATT1  49")),
    *both("out-of-order", moved, ("UNS+S", "UNS+D"), ("UNS2", "UNS1")),
    *both("out-of-order", moved, ("CNT", "TAX"), ("CNT1", "TAX1")),
    ("out-of-order", edifact(moved(SEGMENTS, "UNS+S", "TAX"))),
    *both("unpaired-record", without, ("MOA",), ("MOA1",)),
    *both("unpaired-record", without, ("TAX",), ("TAX1",)),
    ("unpaired-record", gff(without(RECORDS, "NAD1B"))),
    *(("cut-off", text[:end]) for text in (EDIFACT, GFF) for end in (7, 85, 300, -30)),
    ("cut-off", gff(without(RECORDS, "CNT1"))),
    ("no-message", interchange()),
    ("no-message", " ****\nnothing\n"),
    ("unknown-message-type", interchange(message(kind="INVOIC"), kind="")),
    ("unknown-message-type", gff(kind="P14")),
    # The envelope's own values
    in_edifact("sender-empty", "SENDER", ""),
    in_gff("sender-empty", "SENDER", ""),
    in_edifact("sender-too-long", "SENDER", "S" * 36),
    in_gff("sender-outside-character-set", "SENDER", "SEND~R"),
    in_gff("recipient-empty", "HMRC", ""),
    in_edifact("recipient-too-long", "HMRC", "R" * 36),
    in_edifact("recipient-outside-character-set", "HMRC", "HMR|"),
    in_edifact("test-indicator-wrong-value", "++++1", "++++0"),
    in_gff("test-indicator-wrong-value", "1 2014", "Y 2014"),
    in_gff("test-indicator-outside-character-set", "1 2014", "~ 2014"),
    in_edifact("preparation-date-format", "141203:", "140231:"),
    in_gff("preparation-date-format", "2014120307", "2014130307"),
    in_edifact("preparation-date-empty", "141203:", ":"),
    in_edifact("preparation-date-outside-character-set", "141203:", "14120~:"),
    in_edifact("preparation-time-format", ":0730", ":2400"),
    in_gff("preparation-time-format", "073000", "073060"),
    in_edifact("preparation-time-empty", ":0730", ""),
    in_edifact("preparation-time-outside-character-set", ":0730", ":07~0"),
    in_gff("icr-format", "00000000000007", "7"),
    in_gff("icr-empty", "00000000000007", ""),
    in_edifact("icr-too-long", "+7+", f"+{'7' * 15}+"),
    in_edifact("icr-outside-character-set", "+7+", "+7~+"),
    in_edifact("password-too-long", PASSWORD, "P" * 15),
    in_edifact("password-outside-character-set", PASSWORD, "P~"),
    in_edifact("message-type-too-long", "EPS15+", "E" * 15 + "+"),
    in_edifact("message-type-outside-character-set", "EPS15+", "EPS~+"),
    in_edifact("message-reference-empty", "UNH+1", "UNH+"),
    in_edifact("message-reference-too-long", "UNH+1", "UNH+" + "1" * 15),
    in_edifact("message-reference-outside-character-set", "UNH+1", "UNH+~"),
    in_edifact("count-format", "UNT+23", "UNT+X"),
    in_edifact("count-empty", "UNZ+1", "UNZ+"),
    in_edifact("count-too-long", "UNT+23", "UNT+00000000023"),
    in_edifact("count-outside-character-set", "UNZ+1", "UNZ+~"),
]
WARNINGS = [
    ("blank-lines-at-end", GFF + "\n\r\n"),
    *both("qualifier-discarded", before, ("DTM+338", _UNKNOWN[0]), ("DTM2", "ATT2  900 A".ljust(45))),
    *both("qualifier-discarded", before, ("TAX", "DTM+1:A:102"), ("TAX1", "DTM2  1   A".ljust(46) + "102")),
    *both("qualifier-discarded", before, ("CNT", "TAX+9+1:10:IR", "MOA+ZZZ:A"), ("CNT1", "TAX1  1  ", RECORDS[-2])),
    *both("qualifier-discarded", before, ("NAD+TC", SEGMENTS[8]), ("NAD1A TC", RECORDS[9])),  # under the wrong party
    ("qualifier-discarded", edifact(before(SEGMENTS, "UNS+D", "DTM+351:20140606:102"))),  # in the wrong section
]
# Faults that take more than one message or finding to show
_TWO = interchange(message(), message(reference=2))
SEVERAL = [
    ([[], ["icr-repeated"]], GFF + GFF),
    ([[], ["icr-repeated"]], EDIFACT + EDIFACT),
    ([[], ["icr-repeated"]], EDIFACT + changed(EDIFACT, "SENDER", "SENDER ")),
    *(([[], ["scheme-repeated"]], changed(_TWO, ":AZ2'", f":{same}'")) for same in ("AZ1", "AZ1 ", "az1")),
    ([[], ["reference-repeated"]], changed(changed(_TWO, "UNH+2", "UNH+1"), "UNT+23+2", "UNT+23+1")),
    ([["qualifier-discarded", "discarded-outside-character-set"]], changed(EDIFACT, "56:2:IR:PAY", "99:2:IR:PA~")),
    ([["qualifier-discarded"] * 11], edifact(before(SEGMENTS, "DTM+338", *_UNKNOWN[:11]))),
    (
        [["qualifier-discarded"] * 11 + ["too-many-records", "qualifier-discarded"]],
        edifact(before(SEGMENTS, "DTM+338", *_UNKNOWN)),
    ),
]
ACCEPTED = {
    "as written": EDIFACT,
    "as written in GFF": GFF,
    "CR LF": GFF.replace("\n", "\r\n"),
    "a segment a line": EDIFACT.replace("'", "'\r\n"),
    "a currency": changed(EDIFACT, "12400", "12400:GBP"),
    "a currency in GFF": in_gff("", "12400", "12400 GBP")[1],
    "empty elements at the end": changed(EDIFACT, "NAD+TC", "NAD+TC+++"),
    "no type in UNB": changed(EDIFACT, f"+{PASSWORD}+EPS15++++1", ""),
    "another recipient": changed(EDIFACT, "HMRC", "R" * 35),
    "the longest envelope values": interchange(message(), icr="7" * 14)
    .replace("SENDER", "S" * 35)
    .replace(PASSWORD, "P" * 14)
    .replace("UNH+1+", f"UNH+{'1' * 14}+")
    .replace("UNT+23+1", f"UNT+0000000023+{'1' * 14}"),
    "the longest ICR in GFF": gff(icr=10**14 - 1),
    "a tag inside a value": changed(EDIFACT, "EXAMPLE LTD", "A?'UNZ?+1"),
    "another order of qualifiers": edifact(moved(SEGMENTS, "ATT+ZZZ++238", "ATT+ZZZ++220")),
    "another order of parties": edifact([SEGMENTS[0], *SEGMENTS[7:9], *SEGMENTS[4:7], *SEGMENTS[1:4], *SEGMENTS[9:]]),
    "the same ICR from another sender": GFF + changed(GFF, "SENDER", "OTHERS"),
}


def _named(cases):
    return [pytest.param(code, text, id=code) for code, text in cases]


@pytest.mark.parametrize(("code", "text"), _named(ERRORS))
def test_one_fault_is_one_error_of_structure(code, text):
    report = check(text)
    assert [(f.code, f.severity, f.level, f.rule) for f in findings(report)] == [(code, "error", 1, "structure")]
    assert [result.status for result in report.results] == ["Rejected"]


@pytest.mark.parametrize(("code", "text"), _named(WARNINGS))
def test_what_hmrc_would_pass_over_only_warns(code, text):
    assert outcome(text) == [[code]]
    assert check(text).accepted


@pytest.mark.parametrize(("wanted", "text"), SEVERAL, ids=range(len(SEVERAL)))
def test_a_repeat_is_held_against_the_later_one(wanted, text):
    assert outcome(text) == wanted


@pytest.mark.parametrize("text", ACCEPTED.values(), ids=ACCEPTED)
def test_what_the_guide_allows_has_no_finding(text):
    assert findings(check(text)) == []


def test_no_fault_of_edi_and_no_clause_of_the_envelope_lacks_a_case():
    tested = {code for code, _ in ERRORS + WARNINGS} | {c for wanted, _ in SEVERAL for each in wanted for c in each}
    faults = tomllib.loads((ROOT / "rulesets/common/edi/faults.toml").read_text())["faults"]
    layouts = [built_in().load(built_in().named("EPS15"), syntax).edi(syntax) for syntax in ("gff", "edifact")]
    envelope = {clause.code for layout in layouts for item in layout.fields.values() for clause in item.clauses()}
    assert (faults.keys() | envelope) - tested == {"icr-in-another-file"}  # it needs two files: see test_archives.py


def test_faults_at_both_levels_are_found_in_one_run():
    text = changed(gff(without(RECORDS, "UNS1", "ATT2  238")), "ATT1  17  123", "ATT1  17  000")
    assert outcome(changed(text, "BGM1  25 ", "BGM1 25")) == [
        ["wrong-record-length", "office-number-format", "missing-record", "sort-code-missing"]
    ]


def test_an_unknown_record_does_not_excuse_an_item_that_it_does_not_name():
    text = edifact(before(without(SEGMENTS, "ATT+ZZZ++238"), "DTM+338", "FTX+A"))
    assert outcome(text) == [["sort-code-missing", "unknown-record"]]


def test_a_damaged_record_still_names_the_scheme_and_the_interchange():
    [result] = check(changed(changed(EDIFACT, "AZ1", "AZ1+X"), "++++1", "+++1")).results
    assert (result.paye_scheme, result.icr) == ("123/AZ1", "7")


def test_no_fault_that_loses_a_value_can_be_ignored():
    [whole] = rti_edi.read(EDIFACT.encode())
    excused = [text for _, text in ERRORS[::3] if check(text, ignore=["structure"]).accepted]
    read = [rti_edi.read(text.encode("latin-1"))[0] for text in excused]
    # Where a record was left out altogether, there was no value to lose.
    assert len(excused) > 10
    assert all(each == whole for each in read if each.employer_name)


def test_the_space_in_the_guides_date_examples_is_rejected():
    assert outcome(changed(EDIFACT, "DTM+338:", "DTM+338: ")) == [["date-ceased-format"]]


def test_a_message_with_no_date_cannot_be_judged_as_sent():
    assert outcome(edifact(without(SEGMENTS, "DTM+243")), today="sent") == [["no-date-sent", "message-date-missing"]]
