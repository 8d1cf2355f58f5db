"""The payment is on 30 November 2026, so the paydays either side are 30 October and 30 December."""

from tests.support.advice import AFTER_LEAVING, CORRECTION, DIRECTOR, WEEKLY, Check

AGE_DOES_NOT_DECIDE = {
    "an old letter, with no earnings in the period": {"gross_earnings": "0.00"},
    "a correction": CORRECTION,
    "a director": DIRECTOR,
    "after leaving": AFTER_LEAVING,
}
NONE_FROM_EMPLOYEE = {"employee_nics": "0.00", "employee_nics_ytd": "0.00"}

CHECKS = [
    Check(
        "too-old-for-letter",
        {"ni_letter": "M", "employer_nics_ytd": "0.00", "birth_date": "2005-10-29"},
        "ni_letter",
        ["letter M", "under 21", "was 21", "usually to A"],
        also={
            "Z": {"ni_letter": "Z"},
            "H at 25": {"ni_letter": "H", "birth_date": "2001-10-29"},
            "a penny of earnings": {"gross_earnings": "0.01"},
            "weekly pay": {**WEEKLY, "birth_date": "2005-11-22"},
            "fortnightly pay": {**WEEKLY, "pay_frequency": "W2", "birth_date": "2005-11-15"},
            "four-weekly pay": {**WEEKLY, "pay_frequency": "W4", "birth_date": "2005-11-01"},
            "quarterly pay": {"pay_frequency": "M3", "birth_date": "2005-08-29"},
            "half-yearly pay": {"pay_frequency": "M6", "birth_date": "2005-05-29"},
            "annual pay": {"pay_frequency": "MA", "birth_date": "2004-11-29"},
            "one-off pay": {"pay_frequency": "IO"},
            "irregular pay": {"pay_frequency": "IR"},
            "born in 1902": {"birth_date": "1902-01-01"},
        },
        left_alone={
            "a month after the birthday": {"birth_date": "2005-10-30"},
            "a week after it": {**WEEKLY, "birth_date": "2005-11-23"},
            "a fortnight after it": {**WEEKLY, "pay_frequency": "W2", "birth_date": "2005-11-16"},
            "four weeks after it": {**WEEKLY, "pay_frequency": "W4", "birth_date": "2005-11-02"},
            "a quarter after it": {"pay_frequency": "M3", "birth_date": "2005-08-30"},
            "half a year after it": {"pay_frequency": "M6", "birth_date": "2005-05-30"},
            "a year after it": {"pay_frequency": "MA", "birth_date": "2004-11-30"},
            "H a month after 25": {"ni_letter": "H", "birth_date": "2001-10-30"},
            "H in a correction": {"ni_letter": "H", "birth_date": "2001-10-29", **CORRECTION},
            "a stand-in date, which has its own check": {"birth_date": "1901-12-31"},
            "A under 21, which only loses a relief": {"ni_letter": "A", "birth_date": "2008-01-01"},
            **AGE_DOES_NOT_DECIDE,
        },
    ),
    Check(
        "too-young-for-letter",  # born from 6 July to 5 August 1960: 66 and 4 months
        {"ni_letter": "C", **NONE_FROM_EMPLOYEE, "birth_date": "1960-07-31", "payment_date": "2026-10-29"}
        | {"month_number": 7},
        "ni_letter",
        ["letter C", "was 66", "had not reached it", "usually to A"],
        also={
            "K": {"ni_letter": "K"},
            "S": {"ni_letter": "S"},
            "weekly pay": {**WEEKLY, "payment_date": "2026-11-22"},
            "66 and a month from 6 April 1960": {"birth_date": "1960-04-06", **WEEKLY, "payment_date": "2026-04-28"},
        },
        left_alone={
            "a month before": {"payment_date": "2026-10-30"},
            "a week before": {**WEEKLY, "payment_date": "2026-11-23"},
            "66 up to 5 April 1960": {"birth_date": "1960-04-05", **WEEKLY, "payment_date": "2026-04-06"},
            "a week before 66 and a month": {"birth_date": "1960-04-06", **WEEKLY, "payment_date": "2026-04-29"},
            **AGE_DOES_NOT_DECIDE,
        },
    ),
    Check(
        "nics-after-pension-age",  # born from 6 June to 5 July 1960: 66 and 3 months
        {"birth_date": "1960-06-29", "payment_date": "2026-10-30", "month_number": 7},
        "ni_letter",
        ["£156.16", "should pay none", "usually to C"],
        also={
            "a penny": {"employee_nics": "0.01"},
            "66 up to 5 April 1960": {"birth_date": "1960-04-05", **WEEKLY, "payment_date": "2026-04-13"},
        },
        left_alone={
            "a month after": {"payment_date": "2026-10-29"},
            "a week after 66": {"birth_date": "1960-04-05", **WEEKLY, "payment_date": "2026-04-12"},
            "no NICs from the employee": {"employee_nics": "0.00"},
            "letter C, which HMRC checks": {"ni_letter": "C"},
            **AGE_DOES_NOT_DECIDE,
        },
    ),
    Check(
        "nics-under-sixteen",
        {"birth_date": "2010-12-31"},
        "ni_letter",
        ["£156.16", "was 15", "Change the NI letter to X"],
        also={
            "the employer's alone": {"employee_nics": "0.00", "employer_nics": "0.01"},
            "the employee's alone": {"employee_nics": "0.01", "employer_nics": "0.00"},
        },
        left_alone={
            "a month before the birthday": {"birth_date": "2010-12-30"},
            "no NICs": {"employee_nics": "0.00", "employer_nics": "0.00"},
            **AGE_DOES_NOT_DECIDE,
        },
    ),
]
