"""The EPS, and what it shares with the FPS."""

from tests.support.advice import Check

EPS15 = {
    "type": "EPS",
    "tax_year": "2014-15",
    "today": "2014-12-03",
    "employer_name": "Example",
    "developer_name": "Us",
}
EPS26 = {"type": "EPS", "tax_year": "2025-26", "today": "2025-12-03"}
EPS27 = {"type": "EPS"}

CHECKS = [
    *(
        Check(
            "compensation-too-high",
            {**year, f"{pay}_recovered": "1000.00", f"{pay}_nic_compensation": f"{most + 1}.01"},
            f"{pay}_nic_compensation",
            [f"£{most + 1}.01", f"{rate} of the £1,000.00 recovered is £{most}.00", "Lower the compensation"],
            also={"nothing recovered": {f"{pay}_recovered": None, f"{pay}_nic_compensation": "1.01"}},
            left_alone={
                "a pound over": {f"{pay}_nic_compensation": f"{most + 1}.00"},
                "a lower ratio": {f"{pay}_nic_compensation": "12.34"},
            },
        )
        for year, rate, most, kinds in [
            (EPS15, "3%", 30, ["smp", "ospp", "sap", "aspp"]),
            (EPS26, "8.5%", 85, ["smp"]),
            (EPS27, "9%", 90, ["smp", "spp", "sap", "shpp", "spbp", "sncp", "spbp_northern_ireland"]),
        ]
        for pay in kinds
    ),
    *(
        Check(
            "software-not-named",
            {**EPS15, **dict.fromkeys(missing)},
            missing[0],
            [f"has no {label}", "Add whichever are missing"],
            left_alone={"a later year": {**EPS26, "employer_name": None, "developer_name": None}},
        )
        for label, missing in [
            ("Vendor ID", ["vendor_id", "developer_name", "product_name", "product_version"]),  # said once
            ("Developer's Name", ["developer_name"]),
            ("Payroll Product Name", ["product_name"]),
            ("Payroll Product Version", ["product_version"]),
        ]
    ),
    *(
        Check(
            "paye-reference-repeats-office",
            {**message, "paye_reference": "123/AB456"},
            "paye_reference",
            ["123/AB456", "Change the reference to AB456."],
            left_alone={"no stroke": {"paye_reference": "123AB456"}, "other digits": {"paye_reference": "124/AB456"}},
        )
        for message in (EPS15, EPS26, EPS27, {"type": "FPS"})
    ),
]
