"""The payment is on 30 November 2026, in tax month 8 and tax week 35."""

from tests.support.advice import AFTER_LEAVING, CORRECTION, STARTER, WEEKLY, Check

UNSCHEDULED = {"one-off pay": {"pay_frequency": "IO"}, "irregular pay": {"pay_frequency": "IR"}}
CEASED = {"scheme_ceased": True, "date_ceased": "2026-11-30"}
BOB = {"nino": "AA000002B", "forenames": ["Bob"], "payroll_id": "E002"}

CHECKS = [
    Check(
        "period-number-wrong",
        {"month_number": 11},
        "month_number",
        ["number is 11", "tax month 8", "Correct the month number"],
        also={
            "the month before": {"month_number": 7},
            "the 6th starts a month": {"month_number": 8, "payment_date": "2026-12-06"},
            "another quarter": {"pay_frequency": "M3"},
        },
        left_alone={
            "the 5th ends a month": {"month_number": 8, "payment_date": "2026-12-05"},
            "a quarter's last month": {"pay_frequency": "M3", "month_number": 9},
            "a half year's last month": {"pay_frequency": "M6", "month_number": 12},
            "a year's last month": {"pay_frequency": "MA", "month_number": 12, "payment_date": "2026-04-30"},
            "two periods paid together": {"periods_covered": 2},
            "a correction": CORRECTION,
            "weekly pay, which has its own check": {"pay_frequency": "W1"},
            **UNSCHEDULED,
        },
    ),
    Check(
        "period-number-wrong",
        {**WEEKLY, "week_number": 36},
        "week_number",
        ["number is 36", "tax week 35", "Correct the week number"],
        also={"another fortnight": {"pay_frequency": "W2", "week_number": 37}},
        left_alone={
            "week 53": {"week_number": 53, "payment_date": "2027-04-05"},
            "a fortnight's last week": {"pay_frequency": "W2"},
            "week 56": {"pay_frequency": "W4", "week_number": 56, "payment_date": "2027-04-05"},
            "two periods paid together": {"periods_covered": 2},
            "a correction": CORRECTION,
            "monthly pay, which has its own check": {"pay_frequency": "M1"},
            **UNSCHEDULED,
        },
    ),
    Check(
        "period-unlike-frequency",
        {"pay_frequency": "W1"},
        "month_number",
        ["W1", "month number 8", "Give week number 35"],
        also={"fortnightly": {"pay_frequency": "W2"}, "four-weekly": {"pay_frequency": "W4"}},
        left_alone=UNSCHEDULED,
    ),
    Check(
        "period-unlike-frequency",
        {**WEEKLY, "pay_frequency": "M1"},
        "week_number",
        ["M1", "week number 35", "Give month number 8"],
        also={"annual": {"pay_frequency": "MA"}},
        left_alone=UNSCHEDULED,
    ),
    Check(
        "late-without-reason",
        {"today": "2026-12-04", "second_person": BOB},  # said once for the two
        "late_reason",
        ["30 Nov 2026", "today is 4 Dec 2026", "Add a late reporting reason"],
        also={
            "two paydays": {"second_person": {**BOB, "payment_date": "2026-11-27"}},
            "only the second, after one-off pay": {
                "pay_frequency": "IO",
                "second_person": {**BOB, "pay_frequency": "M1"},
            },
            "only the second": {"late_reason": "G", "second_person": {**BOB, "late_reason": None}},
        },
        left_alone={
            "three days": {"today": "2026-12-03"},
            "sent early": {"today": "2026-11-20"},
            "a reason": {"late_reason": "G"},
            "judged on its own date": {"today": "sent", "second_person": {**BOB, "payment_date": "2026-11-06"}},
            **UNSCHEDULED,
        },
    ),
    Check(
        "leaves-before-starting",
        {**STARTER, "leaving_date": "2026-11-01"},
        "leaving_date",
        ["is 1 Nov 2026", "2 Nov 2026", "Correct the leaving date"],
        left_alone={"one day's work": {"leaving_date": "2026-11-02"}},
    ),
    Check(
        "start-date-long-ago",
        {"start_date": "2025-11-29", "starting_declaration": "A"},
        "start_date",
        ["29 Nov 2025", "more than a year", "Leave out the starter's details"],
        left_alone={"a year": {"start_date": "2025-11-30"}, "a correction": CORRECTION},
    ),
    Check(
        "starter-pay-includes-previous-job",
        {**STARTER, "taxable_pay_ytd": "3000.01"},
        "taxable_pay_ytd",
        ["£3,000.01", "this payment's £3,000.00", "Take the P45's figures out"],
        also={
            "a start in the tax month before": {"start_date": "2026-10-31"},
            "weekly pay": {**WEEKLY, "start_date": "2026-11-24"},
            "after another job's first payment": {
                "taxable_pay_ytd": "3000.00",
                "second_job": {"payroll_id": "E002", "taxable_pay_ytd": "6000.00"},
            },
        },
        left_alone={
            "only this payment": {"taxable_pay_ytd": "3000.00"},
            "a second payment in the same return": {
                "payment_date": "2026-11-27",
                "taxable_pay_ytd": "3000.00",
                "second_job": {"payment_date": "2026-11-30", "taxable_pay_ytd": "6000.00"},
            },
            "a second payment, listed first": {
                "taxable_pay_ytd": "6000.00",
                "second_job": {"payment_date": "2026-11-27", "taxable_pay_ytd": "3000.00"},
            },
            "a whole month since the start": {"start_date": "2026-10-30"},
            "a whole week since the start": {**WEEKLY, "start_date": "2026-11-23"},
            "a correction": CORRECTION,
            **UNSCHEDULED,
        },
    ),
    Check(
        "pay-to-date-below-period",
        {"taxable_pay_ytd": "2999.99"},
        "taxable_pay_ytd",
        ["£2,999.99", "at least this period's £3,000.00", "Add this payment"],
        left_alone={
            "the first payment": {"taxable_pay_ytd": "3000.00"},
            "a refund of a previous job's tax": {"taxable_pay_ytd": "3000.00", "tax_ytd": "-50.00"},
            "a correction": CORRECTION,
        },
    ),
    Check(
        "code-after-leaving",
        AFTER_LEAVING,
        "tax_code",
        ["cumulative code 1257L", "should be under 0T", "Change the tax code"],
        also={
            "cumulative 0T": {"tax_code": "0T"},
            "another code alone": {"non_cumulative": True},
            "a penny of pay": {"taxable_pay": "0.01", "tax_deducted": "0.00"},
        },
        left_alone={
            "0T alone": {"tax_code": "0T", "non_cumulative": True},
            "a correction": CORRECTION,
            "no taxable pay": {"taxable_pay": "0.00", "tax_deducted": "0.00"},
            "an overpayment taken back": {"taxable_pay": "-100.00", "tax_deducted": "-20.00"},
            "Scottish 0T alone": {"tax_code": "0T", "non_cumulative": True, "tax_regime": "S"},
        },
    ),
    Check(
        "ceased-without-leaving-date",
        CEASED,
        "leaving_date",
        ["has ceased", "no leaving date", "Add a leaving date"],
        also={"only the second": {"leaving_date": "2026-11-30", "second_person": {**BOB, "leaving_date": None}}},
        left_alone={
            "everyone has left": {"leaving_date": "2026-11-30"},
            "only the year has ended": {"scheme_ceased": None, "date_ceased": None, "final_submission": True},
        },
    ),
    Check(
        "final-submission-too-early",
        {"final_submission": True, "payment_date": "2027-03-05", "month_number": 11, "second_person": BOB},
        "final_submission",
        ["5 Mar 2027", "tax month 11, not 12", "Will anyone be paid again", "leave out the final submission"],
        left_alone={
            "month 12": {"payment_date": "2027-03-06"},
            "a later payment in month 12": {"second_person": {**BOB, "payment_date": "2027-03-06"}},
            "the scheme has ceased": CEASED,
            **{f"{each} pay": {"pay_frequency": each, "second_person": None} for each in ("M3", "M6", "MA")},
        },
    ),
]
