"""In week 35, the employee's NICs may be 36 times 5p out, the employer's 36 times 8p, and the bands £36."""

from tests.support.advice import CORRECTION, DIRECTOR, STARTER, WEEKLY, Check

BANDS = ("at_lel_ytd", "lel_to_pt_ytd", "pt_to_uel_ytd")
NO_EARNINGS = dict.fromkeys(("gross_earnings", "gross_earnings_ytd", "at_lel_ytd", "lel_to_pt_ytd"), "0.00")
NO_EARNINGS |= {"pt_to_uel_ytd": "0.00", "employee_nics": "0.00", "employer_nics": "0.00"}
NO_EARNINGS |= {"employee_nics_ytd": "0.00", "employer_nics_ytd": "0.00"}
SHARED_PERIOD = {
    "aggregated earnings": {"aggregated_earnings": True},
    "a director with a later letter": {**DIRECTOR, "second_letter": {"ni_letter": "J", **NO_EARNINGS}},
    **{f"negative {band}, which HMRC refuses": {band: "-1.00"} for band in BANDS},
}
STILL_CHECKED = {
    "a director with one letter": DIRECTOR,
    "two letters": {"second_letter": {"ni_letter": "J", **NO_EARNINGS}},
    "a correction": CORRECTION,
}
A_THOUSAND_UNBANDED = {"gross_earnings_ytd": "25000.00"}
LAST_YEARS_LIMIT = {"at_lel_ytd": "4336.00", "lel_to_pt_ytd": "4048.00"}  # 8 months at £542, not £559
# 43 weeks of £300 at last year's £125 give £5,375. So do 33 weeks at this year's £129 and 2 months at £559.
WEEK_43 = {**WEEKLY, "week_number": 43, "payment_date": "2027-01-29", "gross_earnings_ytd": "12900.00"}
WEEK_43 |= {"at_lel_ytd": "5375.00", "lel_to_pt_ytd": "5031.00", "pt_to_uel_ytd": "2494.00"}
NO_EMPLOYER_NICS = {"employer_nics": "0.00", "employer_nics_ytd": "0.00"}
PAID_ON_THE_5TH = {"payment_date": "2026-12-05"}
BOB = {"nino": "AA000002B", "forenames": ["Bob"], "payroll_id": "E002"}
BOB_WITH_NICS = {**BOB, "employer_nics": "387.45", "employer_nics_ytd": "3099.60"}

CHECKS = [
    Check(
        "lower-earnings-limit-out-of-date",
        LAST_YEARS_LIMIT,
        "at_lel_ytd",
        ["£4,336.00", "last year's LEL of £542", "2026-27 is £559", "lel_to_pt_ytd"],
        also={
            "weekly pay": {**WEEKLY, "at_lel_ytd": "4375.00"},
            "a director": {**DIRECTOR, "at_lel_ytd": "6500.00"},
            "2025-26": {"tax_year": "2025-26", "payment_date": "2025-11-28", "at_lel_ytd": "4264.00"},
            "a total that only the NICs show to be out of date": {**WEEK_43, "employer_nics_ytd": "1315.80"},
        },
        left_alone={
            "this year's limit": {"at_lel_ytd": "4472.00"},
            "no earnings at the limit": {"at_lel_ytd": "0.00"},
            "another wrong figure": {"at_lel_ytd": "4337.00"},
            "weekly and monthly pay that give the same total": {**WEEK_43, "employer_nics_ytd": "1334.55"},
            "that total, with NICs that fit neither limit": {**WEEK_43, "employer_nics_ytd": "1000.00"},
            "that total, with NICs that fit both limits": {**WEEK_43, "ni_letter": "M", **NO_EMPLOYER_NICS},
            "aggregated earnings": {"aggregated_earnings": True},
        },
    ),
    Check(
        "no-employer-nics",  # 15% of 3,000 less 417
        {**NO_EMPLOYER_NICS, "second_person": BOB_WITH_NICS},
        "employer_nics",
        ["takes £387.45", "others in this return", "employer_nics_ytd", "correct ni_letter"],
        also={
            **{f"letter {letter}": {"ni_letter": letter} for letter in "BCJ"},
            "only the second person": {**BOB_WITH_NICS, "second_person": {"payroll_id": "E3", **NO_EMPLOYER_NICS}},
            "over a pound due": {"gross_earnings": "423.74"},
            "a penny for the other person": {"second_person": {**BOB_WITH_NICS, "employer_nics": "0.01"}},
            "16 on the previous payday": {"birth_date": "2010-10-30"},
            "a starter since the previous payday": {**STARTER, **PAID_ON_THE_5TH, "start_date": "2026-11-06"},
            "a starter in this tax week": {**STARTER, **WEEKLY, "start_date": "2026-11-30"},
        },
        left_alone={
            "nobody has any": {"second_person": BOB},
            "a pound due": {"gross_earnings": "423.67"},
            **{f"letter {letter}": {"ni_letter": letter} for letter in "HMVZFX"},
            "a director": DIRECTOR,
            "aggregated earnings": {"aggregated_earnings": True},
            "a correction": CORRECTION,
            "two periods": {"periods_covered": 2},
            "a starter who missed a payday": {**STARTER, "start_date": "2026-10-20"},
            "a starter on the previous payday": {**STARTER, **PAID_ON_THE_5TH, "start_date": "2026-11-05"},
            "a starter in the last tax week": {**STARTER, **WEEKLY, "start_date": "2026-11-29"},
            "under 16": {"birth_date": "2011-01-01"},
            "16 only since the previous payday": {"birth_date": "2010-10-31"},
            "irregular pay": {"pay_frequency": "IR"},
            "a total that does not fit its bands, which has its own check": {"employer_nics_ytd": "2712.15"},
        },
    ),
    Check(
        "employee-nics-do-not-fit",  # 8% of 15,616
        {"employee_nics_ytd": "1561.60"},
        "employee_nics_ytd",
        ["£1,561.60", "give £1,249.28.", "Correct the employee's NICs"],
        also={
            "just too much": {"employee_nics_ytd": "1251.09"},
            "just too little": {"employee_nics_ytd": "1247.47"},
            "none": {"employee_nics_ytd": "0.00"},
            "more than 2% of what is in no band": {**A_THOUSAND_UNBANDED, "employee_nics_ytd": "1271.09"},
            "no earnings in any band": dict.fromkeys(BANDS, "0.00"),
            "no NICs from the employer": {"employer_nics_ytd": "0.00"},
            "J charged as A": {"ni_letter": "J", "employee_nics_ytd": "1249.28"},
            **STILL_CHECKED,
        },
        left_alone={
            "rounding up": {"employee_nics_ytd": "1251.08"},
            "rounding down": {"employee_nics_ytd": "1247.48"},
            "2% of what is in no band": {**A_THOUSAND_UNBANDED, "employee_nics_ytd": "1271.08"},
            "a director whose NICs fit": {**DIRECTOR, "employee_nics_ytd": "1249.28"},
            "a mariner": {"ni_letter": "R"},
            "letter X": {"ni_letter": "X"},
            "letter C, which HMRC checks": {"ni_letter": "C"},
            "negative NICs, which HMRC refuses": {"employee_nics_ytd": "-1.00"},
            **SHARED_PERIOD,
        },
    ),
    Check(
        "employer-nics-do-not-fit",  # 15% of 19,528, and of 65/258 to 33/129 of 4,472
        {"employer_nics_ytd": "2851.63"},
        "employer_nics_ytd",
        ["£2,851.63", "from £3,098.20 to £3,100.80", "Correct the employer's NICs"],
        also={
            "just too much": {"employer_nics_ytd": "3103.69"},
            "just too little": {"employer_nics_ytd": "3095.31"},
            "a penny": {"employer_nics_ytd": "0.01"},
            "last year's lower earnings limit as well": LAST_YEARS_LIMIT,
            "last year's limit, and just too much": {**LAST_YEARS_LIMIT, "employer_nics_ytd": "3103.69"},
            "last year's limit, and just too little": {**LAST_YEARS_LIMIT, "employer_nics_ytd": "3095.31"},
            "V charged as A": {"ni_letter": "V", "employer_nics_ytd": "3099.60"},
            "F charged from the foot": {"ni_letter": "F", "employer_nics_ytd": "2345.29"},
            **STILL_CHECKED,
        },
        left_alone={
            "rounding up": {"employer_nics_ytd": "3103.68"},
            "rounding down": {"employer_nics_ytd": "3095.32"},
            "rounding down, with nothing at the lower limit": {"at_lel_ytd": "0.00", "employer_nics_ytd": "2926.32"},
            "no employer is liable": {"employer_nics_ytd": "0.00"},
            "only the lower earnings limit is out of date": {**LAST_YEARS_LIMIT, "employer_nics_ytd": "3099.60"},
            "last year's limit, and rounding up": {**LAST_YEARS_LIMIT, "employer_nics_ytd": "3103.68"},
            "last year's limit, and rounding down": {**LAST_YEARS_LIMIT, "employer_nics_ytd": "3095.32"},
            "V above the upper limit": {**A_THOUSAND_UNBANDED, "ni_letter": "V", "employer_nics_ytd": "150.00"},
            "F above the primary threshold": {"ni_letter": "F", "employer_nics_ytd": "2345.28"},
            "a director whose NICs fit": {**DIRECTOR, "employer_nics_ytd": "3099.60"},
            "a mariner": {"ni_letter": "R"},
            "negative NICs, which HMRC refuses": {"employer_nics_ytd": "-1.00"},
            **SHARED_PERIOD,
        },
    ),
    Check(
        "bands-exceed-earnings",
        {"gross_earnings_ytd": "3000.00"},
        "gross_earnings_ytd",
        ["£3,000.00", "add up to £24,000.00", "Give the gross earnings for the whole year"],
        also={
            "just too little": {"gross_earnings_ytd": "23963.99"},
            "none": {"gross_earnings_ytd": "0.00"},
            "a mariner": {"ni_letter": "R"},
            **STILL_CHECKED,
        },
        left_alone={
            "the tables' rounding": {"gross_earnings_ytd": "23964.00"},
            "a director whose bands fit": {**DIRECTOR, "gross_earnings_ytd": "24000.00"},
            "negative earnings, which HMRC refuses": {"gross_earnings_ytd": "-1.00"},
            **SHARED_PERIOD,
        },
    ),
]
