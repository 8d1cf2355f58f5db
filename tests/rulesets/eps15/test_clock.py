"""Which day it is."""

from datetime import date, datetime

import pytest
from freezegun import freeze_time

import rti_edi
from tests.support import codes, findings
from tests.support.eps15_guide import edifact, everything, gff, only


@pytest.mark.parametrize(
    ("utc", "today"),
    [
        ("2014-06-19 22:59:59", date(2014, 6, 19)),
        ("2014-06-19 23:00:00", date(2014, 6, 20)),  # midnight in British Summer Time
        ("2014-12-19 23:59:59", date(2014, 12, 19)),
        ("2014-12-20 00:00:00", date(2014, 12, 20)),
    ],
)
def test_the_default_date_is_the_clock_in_the_uk(utc, today):
    closing = only("smp_recovered", tax_month="02" if today.month == 6 else "08")
    with freeze_time(utc):
        [result] = rti_edi.check(edifact(closing)).results
    assert result.today == today
    assert result.accepted == (today.day == 19)


def test_a_rule_that_fails_only_on_the_clock_says_so():
    with freeze_time("2015-06-01"):
        on_the_clock = findings(rti_edi.check(edifact(only("smp_recovered", "tax_month"))))
        never_right = findings(rti_edi.check(edifact(only("smp_recovered", tax_month="01"))))
    chosen = findings(rti_edi.check(edifact(only("smp_recovered", "tax_month")), today=date(2015, 6, 1)))
    assert "own date, 3 Dec 2014" in on_the_clock[0].message
    assert "own date" not in never_right[0].message + chosen[0].message


@pytest.mark.parametrize("syntax", [gff, edifact])
def test_sent_judges_a_message_on_its_own_date(syntax):
    [result] = rti_edi.check(syntax(everything()), today="sent").results
    assert (result.status, result.today) == ("Accepted", date(2014, 12, 3))
    assert "no-date-sent" in codes(rti_edi.check(syntax(everything(message_date=None)), today="sent"))


@pytest.mark.parametrize("today", [datetime(2014, 12, 3), "2014-12-03", 20141203])
def test_today_must_be_a_date(today):
    with pytest.raises(rti_edi.UsageError, match="must be a date"):
        rti_edi.check(b"", today=today)
