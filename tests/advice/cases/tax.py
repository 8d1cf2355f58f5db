from tests.support.advice import AFTER_LEAVING, CORRECTION, DIRECTOR, STARTER, WEEKLY, Check

NOT_CHECKABLE = {
    "a correction": CORRECTION,
    "two periods paid together": {"periods_covered": 2},
    "quarterly pay": {"pay_frequency": "M3"},
    "irregular pay": {"pay_frequency": "IR"},
    "after leaving": AFTER_LEAVING,
    "drawdown": {"flexible_access": True, "drawdown_taxable": "3000.00"},
    "negative pay": {"taxable_pay": "-0.01", "tax_deducted": "-9.00"},
}
APRIL = {"payment_date": "2026-04-30", "month_number": 1, "taxable_pay_ytd": "3000.00"}

CHECKS = [
    Check(
        "tax-too-low",  # 3,000 less 1,048.26 is 1,951 at 20%
        {"non_cumulative": True, "tax_deducted": "389.19"},
        "tax_deducted",
        ["£389.19", "at least £390.20", "Correct the tax"],
        also={
            "0T": {"tax_code": "0T", "tax_deducted": "598.99"},
            "Scotland": {"tax_regime": "S", "tax_deducted": "390.20"},
            "weekly pay": {**WEEKLY, "tax_deducted": "900.00"},
            "a refund on no pay": {"taxable_pay": "0.00", "tax_deducted": "-1.01"},
            "just short of the limit": {"payrolled_benefits": "2400.00", "tax_deducted": "298.99"},
        },
        left_alone={
            "a pound low": {"tax_deducted": "389.20"},
            "too much, as on a second payment": {"tax_deducted": "1200.00"},
            "a cumulative code": {"non_cumulative": None},
            "a K code": {"tax_code": "K100"},
            "NT": {"tax_code": "NT", "tax_deducted": "-50.00"},
            "a flat rate, which has its own check": {"tax_code": "BR"},
            "tax at the limit": {"payrolled_benefits": "2400.00", "tax_deducted": "299.00"},
            **NOT_CHECKABLE,
        },
    ),
    Check(
        "flat-rate-tax-wrong",
        {"non_cumulative": True, "tax_code": "BR", "tax_deducted": "601.01"},
        "tax_deducted",
        ["£601.01", "takes £600.00", "Correct the tax"],
        also={
            "too little": {"tax_deducted": "598.99"},
            "too little, with payrolled benefits": {"tax_deducted": "598.99", "payrolled_benefits_ytd": "100.00"},
            "D0 in Scotland is 21%": {"tax_code": "D0", "tax_regime": "S", "tax_deducted": "1200.00"},
        },
        left_alone={
            "a pound high": {"tax_deducted": "601.00"},
            "a pound low": {"tax_deducted": "599.00"},
            "making up what the limit held back": {"payrolled_benefits_ytd": "100.00"},
            "D0 elsewhere is 40%": {"tax_code": "D0", "tax_deducted": "1200.00"},
            "a cumulative code": {"non_cumulative": None},
            "a suffix code": {"tax_code": "1257L"},
            "tax at the limit": {"payrolled_benefits": "2400.00", "tax_deducted": "300.00"},
            "tax within a pound of the limit": {"tax_deducted": "1499.00"},
            "tax above the limit, which has its own check": {"tax_deducted": "1600.00"},
            **NOT_CHECKABLE,
        },
    ),
    Check(
        "first-period-tax-wrong",
        {**APRIL, "tax_ytd": "391.21", "tax_deducted": "391.21"},
        "tax_ytd",
        ["£391.21", "takes £390.20", "Correct the tax"],
        also={
            "too little": {"tax_ytd": "389.19"},
            "a K code": {"tax_code": "K100"},
            "week 1": {**WEEKLY, "week_number": 1, "payment_date": "2026-04-12"},
            "the first four weeks": {**WEEKLY, "pay_frequency": "W4", "week_number": 4, "payment_date": "2026-05-03"},
        },
        left_alone={
            "a pound out": {"tax_ytd": "391.20"},
            "month 2": {"month_number": 2, "payment_date": "2026-05-06"},
            "week 2": {**WEEKLY, "week_number": 2, "payment_date": "2026-04-13"},
            "a wrong month number, which has its own check": {"month_number": 2},
            "a wrong date, which has its own check": {"payment_date": "2026-05-06"},
            "a second payment": {"taxable_pay_ytd": "4000.00"},
            "a starter": {**STARTER, "start_date": "2026-04-20"},
            "a strike": {"on_strike": True},
            "a non-cumulative code": {"non_cumulative": True},
            "NT, which has its own check": {"tax_code": "NT"},
            "tax at the limit": {"tax_code": "K9999", "tax_ytd": "1500.00", "tax_deducted": "1500.00"},
            **NOT_CHECKABLE,
        },
    ),
    Check(
        "tax-above-limit",
        {"tax_code": "K9999", "tax_deducted": "1501.01"},
        "tax_deducted",
        ["£1,501.01", "at most £1,500.00", "Lower the tax"],
        also={
            "payrolled benefits are not money": {"payrolled_benefits": "1000.00", "tax_deducted": "1001.01"},
            "no pay": {"taxable_pay": "0.00"},
            "just over, on an odd penny": {"taxable_pay": "3000.01"},
            "a reasonable excuse": {"late_reason": "G"},
        },
        left_alone={
            "a pound over": {"tax_deducted": "1501.00"},
            "a pound over, on an odd penny": {"taxable_pay": "3000.01", "tax_deducted": "1501.00"},
            "negative pay": {"taxable_pay": "-0.01"},
            **{f"reason {reason}": {"late_reason": reason} for reason in "ABCH"},
        },
    ),
    Check(
        "tax-under-code-nt",
        {"tax_code": "NT", "tax_deducted": "0.01"},
        "tax_deducted",
        ["£0.01", "takes none", "Change the tax deducted to 0.00"],
        left_alone={
            "no tax": {"tax_deducted": "0.00"},
            "a refund": {"tax_deducted": "-2732.40"},
            "a correction": CORRECTION,
        },
    ),
    Check(
        "tax-code-not-in-use",
        {"tax_code": "D2"},
        "tax_code",
        ["Code D2", "D0 and D1", "Copy the tax code"],
        also={
            "D3 in Wales": {"tax_code": "D3", "tax_regime": "C"},
            "D4 in Scotland": {"tax_code": "D4", "tax_regime": "S"},
            "D8": {"tax_code": "D8"},
            "a correction": CORRECTION,
        },
        left_alone={
            "D1": {"tax_code": "D1"},
            "D2 in Scotland": {"tax_regime": "S"},
            "D3 in Scotland": {"tax_code": "D3", "tax_regime": "S"},
        },
    ),
    *(
        Check(
            "loan-deduction-above-rate",
            {item: f"{most + 2}.00", **plan},
            item,
            [f"£{most + 2}.00", f"at most £{most}.00", "Correct the deduction"],
            also={"a penny short of the earnings for it": {item: f"{most + 1}.00", "gross_earnings": "2999.99"}},
            left_alone={
                "a pound over": {item: f"{most + 1}.00"},
                "earnings under two letters": {"second_letter": {"ni_letter": "J"}},
                "a director": DIRECTOR,
                "aggregated earnings": {"aggregated_earnings": True},
                "a correction": CORRECTION,
            },
        )
        for item, most, plan in [
            ("student_loan_recovered", 270, {"student_loan_plan": "02"}),
            ("postgraduate_loan_recovered", 180, {}),
        ]
    ),
]
