"""A bureau's file: which messages a fault rejects, and where reading resumes."""

import pytest

from rti_edi.codec import spool
from tests.support import statuses
from tests.support.edi_samples import EDIFACT, GFF, RECORDS, changed, check, gff, interchange, message, outcome, without

THREE = interchange(*(message(reference=n) for n in (1, 2, 3)))
NEXT = interchange(message(), icr=8)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("UNA:+.? '", "", "advice-missing"),
        ("141203:", "141232:", "preparation-date-format"),
        ("UNZ+3", "UNZ+4", "wrong-message-count"),
        ("UNZ+3+7'", "", "trailer-missing"),
    ],
)
def test_a_fault_in_the_envelope_rejects_every_message_of_that_interchange_alone(old, new, code):
    assert outcome(changed(THREE, old, new) + NEXT) == [[code]] * 3 + [[]]


def test_results_that_spilt_to_disk_still_get_the_fault_of_the_trailer(monkeypatch):
    monkeypatch.setattr(spool, "_BATCH", 2)
    results = check(changed(THREE, "UNZ+3", "UNZ+4")).results
    assert [(result.reference, result.status) for result in results] == [(n, "Rejected") for n in "123"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("UNT+23+2'", "", "missing-record"),
        ("UNH+2+EPS15:1:0:IR'", "", "missing-record"),
        ("UNT+23+2'", "UNT+23+1'2'", "references-differ"),
        ("UNT+23+2'", "UNT+24+2'", "wrong-segment-count"),
    ],
)
def test_a_broken_message_is_rejected_alone(old, new, code):
    assert outcome(changed(THREE, old, new)) == [[], [code], []]


def test_the_rest_of_a_broken_trailer_is_not_held_against_the_interchange():
    assert statuses(check(changed(THREE, "UNT+23+2'", "UNT+23+'2'"))) == ["Accepted", "Rejected", "Accepted"]


def test_two_types_in_one_interchange_reject_all_its_messages():
    text = interchange(message(), message(reference=2, kind="FPS15"))
    assert statuses(check(text + NEXT)) == ["Rejected", "Rejected", "Accepted"]


@pytest.mark.parametrize("kind", ["FPS15", "EAS", "EYU14", "NVREQ", "EPS14"])
def test_another_rti_type_is_unsupported_and_the_rest_is_still_checked(kind):
    for text in (interchange(message(["X+1"] * 200, kind=kind), kind=kind) + NEXT, gff(kind=kind, icr=1) + GFF):
        assert [(each.type, each.status) for each in check(text).results] == [
            (kind, "Unsupported"),
            ("EPS15", "Accepted"),
        ]


@pytest.mark.parametrize(
    ("between", "code"), [("\xef\xbb\xbf", "byte-order-mark"), ("junk\n", "stray-text"), ("'\n" * 150, "stray-text")]
)
def test_stray_bytes_reject_the_interchange_that_follows(between, code):
    assert outcome(EDIFACT + between + NEXT) == [[], [code]]
    assert outcome(GFF + between + gff(icr=8)) == [[], [code]]


def test_reading_resumes_after_an_interchange_that_was_cut_off():
    assert outcome(EDIFACT[:300] + NEXT) == [["cut-off"], []]
    assert outcome(gff(without(RECORDS, "CNT1")) + gff(icr=8)) == [["missing-record"], []]
    assert outcome(GFF[:-1] + gff(icr=8)) == [["no-last-line-end"], []]


def test_a_flat_file_message_with_a_damaged_header_does_not_spoil_its_neighbours():
    assert outcome(GFF + "x" + gff(icr=8)[1:] + gff(icr=9)) == [[], ["missing-record"], []]
    assert outcome(GFF + gff(icr=8)[150:] + gff(icr=9)) == [[], ["missing-record"], []]
