"""Input beyond a limit is refused, and input at it is read. Most limits are made small here."""

import pytest

from rti_edi.syntax import limits
from tests.support import ROOT, codes, findings, statuses
from tests.support.edi_samples import (
    EDIFACT,
    GFF,
    RECORDS,
    SEGMENTS,
    before,
    changed,
    check,
    gff,
    interchange,
    message,
    outcome,
)
from tests.support.json_samples import ONE, also


@pytest.fixture
def limit(monkeypatch):
    return lambda name, value: monkeypatch.setattr(limits, name, value)


def refusal(text):
    return " ".join(each.message for each in findings(check(text)) if each.code == "limit-exceeded")


@pytest.mark.parametrize("junk", ["A", "?"])
def test_a_record_with_no_end_is_refused_and_the_next_interchange_is_read(junk):
    endless = junk * 4 * limits.CHUNK
    assert outcome(changed(EDIFACT, "EXAMPLE LTD", endless) + interchange(message(), icr=8)) == [
        ["record-too-long"],
        [],
    ]
    assert outcome(changed(GFF, "EXAMPLE LTD", endless) + gff(icr=8)) == [["record-too-long"], []]


@pytest.mark.parametrize(
    ("name", "most", "words"), [("RECORDS_IN_MESSAGE", 22, "22 records"), ("EDI_MESSAGE_LENGTH", 1700, "1,700 bytes")]
)
def test_a_message_that_is_too_long_is_rejected_alone(limit, name, most, words):
    limit(name, most)
    long_message = message(before(SEGMENTS, "CNT", *["TAX+9+1:10:IR", "MOA+ZZZ:1"] * 300))
    long_gff = gff(before(RECORDS, "CNT1", *["TAX1  1  ", RECORDS[-2]] * 300))
    for text in (interchange(long_message, message(reference=2)), long_gff + gff(icr=8)):
        assert statuses(check(text)) == ["Rejected", "Accepted"]
        assert codes(check(text)) == ["limit-exceeded"]
        assert words in refusal(text)


def test_endless_text_before_a_flat_file_is_passed_over(limit):
    limit("RECORDS_IN_MESSAGE", 30)
    assert outcome("x\n" * 100 + GFF) == [["stray-text"]]


@pytest.mark.parametrize(
    "noise",
    ["****\n" * 99, "UNB+'" * 99, *(EDIFACT[:-8] + each * 99 for each in ("UNH'", "UNT'")), "{}\n" * 99, "{x\n" * 99],
    ids=["headers", "interchanges", "messages", "trailers", "objects", "lines"],
)
def test_a_long_run_of_nearly_empty_messages_ends_the_reading(limit, noise):
    limit("NEARLY_EMPTY_IN_A_ROW", 5)
    assert "5 messages in a row" in refusal(noise)
    assert len(check(noise).results) <= 6
    assert set(statuses(check(noise))) == {"Rejected"}  # with its trailer unread, no message is safe


@pytest.mark.parametrize(
    "make",
    [
        lambda n: interchange(*(message(before(SEGMENTS, "CNT", *["X+1"] * n), each) for each in range(9))),
        lambda n: "".join(gff(before(RECORDS, "CNT1", *["X"] * n), each) for each in range(9)),
        lambda n: "\n".join([also(",".join(f'"k{each}": 1' for each in range(n)))] * 9),
    ],
    ids=["edifact", "gff", "json"],
)
def test_a_few_faults_in_every_message_are_all_reported_but_a_flood_is_not(limit, make):
    limit("FAULTS_IN_FILE", 4)
    assert (len(check(make(3)).results), refusal(make(3))) == (9, "")
    assert "more than 4 faults" in refusal(make(5))
    assert len(check(make(5)).results) <= 4


@pytest.mark.parametrize(
    ("make", "most", "words"),
    [
        (lambda n: "[" * (n - 1) + "]" * (n - 1), 100, "nested 100 deep"),
        (lambda n: "{" + ",".join(f'"{each}": ",[" ' for each in range(n)) + "}", 1000, "an object 1,000"),
        (lambda n: "[" + ",".join("1" * n) + "]", 200_000, "200,000 entries"),
        (lambda n: f'"{"A" * n}"', 2**20, "1,048,576 characters"),
    ],
    ids=["nesting", "object", "list", "text"],
)
def test_json_is_read_up_to_each_limit_and_no_further(make, most, words):
    assert outcome(also(f'"a": {make(most)}')) == [["unknown-item"]]
    assert words in refusal(also(f'"a": {make(most + 1)}'))


def test_json_that_never_ends_is_refused(limit):
    limit("JSON_MESSAGE_LENGTH", 3 * limits.CHUNK)
    limit("JSON_VALUES", 5000)
    assert "196,608 characters" in refusal(ONE[:-1] + " " * 9 * limits.CHUNK)
    assert "5,000 values" in refusal('{"a": [' + "1," * 2 * limits.CHUNK)
    assert "nested" in refusal('{"a": ' + "[" * 2 * limits.CHUNK)


def test_a_json_message_with_a_flood_of_faults_is_refused(limit):
    limit("JSON_FAULTS_IN_MESSAGE", 2)
    assert "more than 2 faults" in refusal(also('"a": 1, "b": 1, "c": 1'))


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/limits.md").read_text()
    stated = {name: value for name, value in vars(limits).items() if name.isupper() and name != "CHUNK"}
    spelt = {name: f"{n // 2**20} MiB" if n % 2**20 == 0 else f"{n:,}" for name, n in stated.items()}
    assert {name for name, figure in spelt.items() if f" {figure} " not in manual} == set()
