"""The warnings about a whole return, for an FPS. Those for an EPS are in test_ledger.py."""

from datetime import date

import pytest

import rti_edi
from tests.support import findings
from tests.support.employments import alice, as_xml, fps, payday, send

CEASED = fps(alice(1, leaving_date=payday(1)), scheme_ceased=True, date_ceased=payday(1))


def warnings_on(source, ledger):
    report = rti_edi.check(source, today=payday(2), ledger=ledger)
    return [each.code for each in findings(report, "warning") if each.rule == "ledger"]


@pytest.mark.parametrize(
    ("sent", "checked", "expected"),
    [
        (alice(1), as_xml(alice(1)), ["already-sent"]),
        (alice(1), as_xml(alice(1), date(2026, 4, 29)), ["already-sent"]),
        (alice(1), fps(alice(1)), ["already-sent"]),
        (alice(1), fps(alice(1, surname="Other")), []),
        (alice(1), as_xml(alice(1), mode="test"), []),
        (CEASED, fps(alice(2)), ["scheme-has-ceased"]),
        (alice(1), fps(alice(2), accounts_office_reference="123PA99999999"), ["reference-changed"]),
    ],
    ids=["itself", "another timestamp", "as data", "another name", "a test", "ceased", "another reference"],
)
def test_an_fps_is_held_against_the_scheme_s_returns(empty, sent, checked, expected):
    send(empty, sent)
    assert warnings_on(checked, empty) == expected


def test_an_fps_that_was_voided(empty):
    send(empty, alice(1))
    empty.void(1)
    assert warnings_on(as_xml(alice(1)), empty) == ["sent-and-voided"]
