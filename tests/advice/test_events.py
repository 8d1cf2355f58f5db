"""Payroll events from public reports. Each folder has the returns that were sent, the return to check, and its day."""

from datetime import date

import pytest

import rti_edi
from tests.support import FIXTURES

EVENTS = FIXTURES / "advice" / "events"
# For each event: every code that it gets, with words that the message must have
EXPECTED = {
    "p6-previous-pay": [],
    "weekly-to-monthly": [],
    "earlier-nics-under-letter-c": [("employee-nics-ytd-not-zero", "under the old letter, and add the new letter")],
    "last-years-lel": [("lower-earnings-limit-out-of-date", "last year's LEL of £542. The LEL for 2026-27 is £559")],
    # 8% of £37,700 and 2% of £1,730
    "director-not-settled": [("director-nics-wrong", "£987.50, but by the annual method letter A takes £3,050.60")],
    "off-payroll-loan": [("off-payroll-loan-deduction", "£229.00"), ("off-payroll-statutory-pay", "£777.28")],
}


@pytest.mark.parametrize("folder", sorted(EVENTS.iterdir()), ids=lambda folder: folder.name)
def test_an_event_gets_its_result(folder, tmp_path):
    ledger, sent = rti_edi.Ledger(tmp_path / "ledger"), sorted(folder.glob("sent-*.xml"))
    for path in sent:
        ledger.add(path, employees=True)
    today = date.fromisoformat((folder / "today").read_text().strip())
    [result] = rti_edi.check(folder / "return.json", today=today, ledger=ledger if sent else None).results
    found, expected = (*result.findings, *result.advice), EXPECTED[folder.name]
    assert [each.code for each in found] == [code for code, _ in expected]
    for finding, (_, words) in zip(found, expected, strict=True):
        assert words in finding.message
