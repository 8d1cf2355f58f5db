from tests.support.advice import Check

OFF_PAYROLL = {"off_payroll_worker": True}
EMPLOYEE = {"an ordinary employee": {"off_payroll_worker": None}}

CHECKS = [
    *(
        Check(
            "off-payroll-loan-deduction",
            {**OFF_PAYROLL, item: "49.00", **plan},
            item,
            ["£49.00", "refund it to the worker", "leave out off_payroll_worker"],
            also={"one pound": {item: "1.00"}},
            left_alone={"no deduction": {item: "0.00"}, "a refund": {item: "-49.00"}, **EMPLOYEE},
        )
        for item, plan in [("student_loan_recovered", {"student_loan_plan": "02"}), ("postgraduate_loan_recovered", {})]
    ),
    *(
        Check(
            "off-payroll-statutory-pay",
            {**OFF_PAYROLL, item: "777.28", **more},
            item,
            ["£777.28", "keep whatever was paid in the taxable pay", "leave out off_payroll_worker"],
            left_alone={"a total that was corrected to zero": {item: "0.00"}, **EMPLOYEE},
        )
        for item, more in [
            *((f"{kind}_ytd", {}) for kind in ("smp", "spp", "sap", "shpp", "spbp", "sncp")),
            (
                "spbp_northern_ireland_ytd",
                {"northern_ireland_miscarriage": False, "northern_ireland_workplace_postcode": "BT1 1AA"},
            ),
        ]
    ),
]
