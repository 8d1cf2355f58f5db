"""Each file of fixtures/faults that is about the EPS15, and others of its kind."""

import re

import pytest

import rti_edi
from rti_edi.syntax import spelling
from tests.support import FIXTURES, TODAY, findings, statuses
from tests.support.edi_samples import (
    EDIFACT,
    GFF,
    RECORDS,
    SEGMENTS,
    before,
    changed,
    check,
    edifact,
    gff,
    interchange,
    message,
    outcome,
)
from tests.support.properties import fast_path, written

FAULTS = FIXTURES / "faults"
RIGHT = {
    "discarded-tilde": ("Rejected", ["qualifier-discarded", "discarded-outside-character-set"]),
    "blank-sender-icr": ("Rejected", ["sender-empty", "recipient-empty", "icr-empty", "icr-empty"]),
    "unt-n10": ("Accepted", []),
    "unh-twice": ("Accepted", ["reference-repeated"]),
    "paye-trailing-space": ("Accepted", ["scheme-repeated"]),
    "time-2400": ("Rejected", ["preparation-time-format"]),
    "not-an-eps": ("Rejected", ["unknown-message-type"]),
    "unb-not-ended": ("Rejected", ["terminator-missing"]),
    "tag-only": ("Rejected", ["unknown-record"]),
    "wrapped-in-a-name": ("Rejected", ["lines-wrapped"]),
}


@pytest.fixture(autouse=True, params=["general", "fast"])
def either_path(request):
    if request.param == "general":
        yield
        return
    with fast_path():
        yield


def sample(name):
    return (FAULTS / f"{name}.edi").read_bytes()


@pytest.mark.parametrize("name", RIGHT)
def test_each_file_gets_its_verdict(name):
    report = check(sample(name))
    assert (statuses(report)[-1], [finding.code for finding in findings(report)]) == RIGHT[name]


@pytest.mark.parametrize(
    ("name", "words"),
    [("not-an-eps", "of type ORDERS"), ("unb-not-ended", "UNB lacks"), ("tag-only", "SRC is an unknown segment")],
)
def test_the_finding_names_the_cause(name, words):
    [finding] = findings(check(sample(name)))
    assert words in finding.message


@pytest.mark.parametrize("byte", "~|\xe9\t\x00")
@pytest.mark.parametrize(
    "text",
    [
        edifact(before(SEGMENTS, "DTM+338", "ATT+ZZZ++9§:2:IR:A")),
        edifact(before(SEGMENTS, "NAD+TC", "ATT+ZZZ++17:2:IR:1§")),
        edifact(before(SEGMENTS, "TAX", "DTM+1:A:1§")),
        edifact(before(SEGMENTS, "CNT", "TAX+9+1:10:IR", "MOA+ZZZ:§")),
        gff(before(RECORDS, "DTM2", "ATT2  9§  A".ljust(45))),
        gff(before(RECORDS, "DTM2", "ATT2  900 A§".ljust(45))),
        gff(before(RECORDS, "TAX1", "DTM2  1   A".ljust(46) + "1§2")),
        gff(before(RECORDS, "CNT1", "TAX1  1  ", "MOA1  " + "§".zfill(35) + "    ")),
    ],
    ids=range(8),
)
def test_no_byte_of_a_discarded_record_may_be_outside_set_a(text, byte):
    assert check(text.replace("§", "#")).accepted
    [error] = findings(check(text.replace("§", byte)), "error")
    assert (error.code, error.level) == ("discarded-outside-character-set", 1)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("SENDER", "   ", "sender-empty"),
        ("HMRC", " ", "recipient-empty"),
        ("UNH+1", "UNH+ ", "message-reference-empty"),
        ("PAYROLL", "  ", "product-name-empty"),
    ],
)
def test_spaces_alone_are_empty(old, new, code):
    assert outcome(changed(EDIFACT, old, new)) == [[code]]
    [error] = findings(check(changed(EDIFACT, old, new)), "error")
    is_optional = code == "product-name-empty"
    assert ("leave it out" in error.message) == is_optional


@pytest.mark.parametrize("target", ["gff", "edifact", "xml"])
def test_a_sender_of_spaces_is_never_written(target):
    with pytest.raises(rti_edi.UsageError, match="sender"):
        written(EDIFACT.encode(), target, envelope=rti_edi.Envelope(sender=" ", icr="1"))


def test_a_reference_is_known_again_whether_or_not_the_references_count_up():
    references = [1, 2, 4, 3, 4, 2, "02", "A", "A ", 5, 5]
    text = interchange(*(message(reference=each).replace(":AZ", f":{at}Z") for at, each in enumerate(references)))
    assert [at for at, codes in enumerate(outcome(text)) if codes == ["reference-repeated"]] == [4, 5, 8, 10]


def test_convert_never_writes_a_reference_twice():
    converted = written(sample("unh-twice"), "edifact", envelope=None)
    assert len(set(re.findall(rb"UNH\+([^+]*)", converted))) == 2
    assert findings(check(converted)) == []


@pytest.mark.parametrize("time", ["2400", "2360", "0:30"])
def test_a_time_must_be_on_the_clock(time):
    assert outcome(changed(GFF, "073000", f"{time}00")) == [["preparation-time-format"]]
    assert not check(changed(EDIFACT, ":0730", f":{time}")).accepted


@pytest.mark.parametrize("time", ["24:00:00.0000001", "24:00:01", "24:01:00", "23:59:60"])
def test_in_xml_only_the_exact_end_of_a_day_has_hour_24(time):
    with pytest.raises(ValueError, match="2014"):
        spelling.XML["datetime"].parse(f"{TODAY}T{time}")


@pytest.mark.parametrize("kind", ["ORDERS:D:96A:UN", "INVOIC:D:01B:UN:EAN011", "CONTRL:2:2:UN"])
def test_another_trades_interchange_gets_one_finding_however_its_envelope_differs(kind):
    text = f"UNB+UNOA:2+501:14+502:14+261201:0900+7'UNH+1+{kind}'BGM+220+PO1+9'UNT+3+1'UNZ+1+7'"
    [finding] = findings(check(text))
    assert kind[:6] in finding.message


def test_a_foreign_message_does_not_excuse_the_envelope_of_ours():
    text = interchange(message(), message(reference=2, kind="ORDERS"))
    assert outcome(changed(text, "UNOC", "UNOA"))[0] == ["wrong-fixed-value"]


@pytest.mark.parametrize("between", ["", "\n", "\r\n"])
def test_any_segment_that_lacks_its_apostrophe_is_one_finding(between):
    first, *segments, last, _ = EDIFACT.split("'")
    for at, segment in enumerate(segments):
        ends = ["" if each == at else "'" for each in range(len(segments))]
        text = between.join([f"{first}'", *map(str.__add__, segments, ends), f"{last}'"])
        [finding] = findings(check(text))
        assert finding.message.startswith(f"{segment[:3]} lacks the apostrophe")
        assert text[: finding.offset].endswith(segment)


@pytest.mark.parametrize(("end", "remedy"), [("?'", "as ??"), ("~", "Add it"), ('"', "Add it")])
def test_what_took_the_place_of_an_apostrophe_is_not_also_a_faulty_value(end, remedy):
    [finding] = findings(check(changed(EDIFACT, "12400'", "12400" + end)))
    assert finding.code == "terminator-missing"
    assert remedy in finding.message


def test_a_plus_in_a_name_is_not_taken_for_a_lost_apostrophe():
    assert outcome(changed(EDIFACT, "EXAMPLE LTD", "ACME TAX+ACCOUNTS")) == [["unexpected-element"]]


def test_a_bare_tag_is_an_unknown_segment_wherever_it_stands():
    for at in range(len(SEGMENTS) + 1):
        assert outcome(edifact([*SEGMENTS[:at], "SRC", *SEGMENTS[at:]])) == [["unknown-record"]]


def test_three_capitals_after_an_apostrophe_in_a_name_are_still_its_rest():
    assert outcome(changed(EDIFACT, "EXAMPLE LTD", "O'DEA")) == [["unreleased-apostrophe"]]
