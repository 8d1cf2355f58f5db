"""A failing case for every rule, key and check of the five rulesets. The fixtures are the passing cases."""

import re

import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.rulesets.audit.rule_cases import CASES, again, periods, wrapped_acks
from tests.support.audit_files import FOLDER, NAMES, edited, found, zipped

RULESET_OF = dict(zip(NAMES, ["SAF-T", "SAF-P", "SAF-OSS", "PayslipXML", "PayslipXML", "PayslipAck"], strict=True))
WARNINGS = {
    *("mandatory-text-empty", "selection-ends-before-start", "date-outside-selection", "period-outside-selection"),
    *("transaction-unbalanced", "closing-balance-wrong", "period-ends-before-start", "units-do-not-make-amount"),
    *("taxable-amount-wrong", "date-outside-period", "timestamp-not-real", "email-address-missing", "bic-invalid"),
    *("attachments-not-checked", "person-id-invalid", "business-id-invalid", "wrapper-names-other-content"),
    *(("saf-oss", "gross-total-wrong"), ("payslips", "iban-invalid"), ("acks", "declaration-wrong")),
}


FACET_CASES = {
    "value-too-long": ("saf-t", ">2.00<", ">2.00.00.00<"),
    "value-wrong-length": ("saf-t", ">GB<", ">GBR<"),
    "value-empty": ("saf-t", ">GB<", "><"),
    "value-format": ("saf-t", "2025-04-10", "10/04/2025"),
    "value-wrong-value": ("saf-p", "StreetAddress", "BillingAddress"),
    "value-too-small": ("saf-p", ">2024<", ">1970<"),
    "value-too-large": ("saf-p", ">2024<", ">2100<"),
    "value-too-many-digits": ("saf-p", "2500.00", "1" * 19),
    "value-too-many-decimals": ("saf-p", "2500.00", "2500.001"),
    "element-missing": ("saf-oss", "<StartDate>2025-01-01</StartDate>", ""),
}


@pytest.mark.parametrize("name", NAMES)
def test_each_fixture_is_accepted_with_no_finding(name):
    report = rti_edi.check(FOLDER / f"{name}.xml")
    assert {(result.type, result.status, result.findings) for result in report.results} == {
        (RULESET_OF[name], "Accepted", ())
    }


@pytest.mark.parametrize(("name", "case"), [(name, case) for name in CASES for case in CASES[name]])
def test_a_fault_gives_its_code_with_a_line_and_nothing_else(name, case):
    code, content = case.split()[0], edited(name, *CASES[name][case])
    findings = found(zipped({"a.xml": content}) if code == "attachment-not-in-zip" else content)
    assert {finding.code for finding in findings} == set(case.split())
    finding = next(finding for finding in findings if finding.code == code)
    assert finding.severity == ("warning" if {code, (name, code)} & WARNINGS else "error")
    assert finding.level == (1 if code == "namespace-not-allowed" else 2)
    assert finding.line
    assert not re.search(r"\$|not given", finding.message)


@pytest.mark.parametrize("code", FACET_CASES)
def test_a_fault_against_the_layout_is_one_level_1_error(code):
    name, *edit = FACET_CASES[code]
    assert [(each.code, each.level, each.severity) for each in found(edited(name, edit))] == [(code, 1, "error")]


@pytest.mark.parametrize("ruleset", sorted(set(RULESET_OF.values())))
def test_no_code_is_left_without_a_failing_case(ruleset):
    tested = {case.split()[0] for name in CASES if RULESET_OF[name] == ruleset for case in CASES[name]}
    declared = {clause.code for clause in built_in().load(built_in().named(ruleset)).clauses()}
    assert declared - FACET_CASES.keys() == tested


@pytest.mark.parametrize(
    ("name", "case", "start", "words"),
    [
        ("saf-t", "total-debit-wrong", "2075.01<", "TotalDebit is 2,075.01, but the debit lines come to 2,075.00."),
        ("saf-t", "entry-count-wrong", "9<", "NumberOfEntries is 9, but the number of transactions is 4."),
        (
            "saf-t",
            "closing-balance-wrong",
            "424.00<",
            "is 424.00, but the opening balance (0.00) and the postings (425.00)",
        ),
        ("saf-t", "movement-unknown", "M9<", "MovementReference M9 is not among the movements of goods."),
        ("saf-t", "analysis-unknown", "SHOP<", "PROJECT / SHOP is not among"),
        ("saf-p", "employee-unknown", "E003<", "EmployeeID E003 is not among the employees."),
        ("saf-p", "bank-account-unknown", "00000003<", "******03 is not among"),
        (
            "saf-p",
            "units-do-not-make-amount",
            "978.12<",
            "Amount is 978.12, but the units at their rates come to 972.40.",
        ),
        (
            "saf-oss",
            "total-credit-wrong",
            "100.00<",
            "is 100.00, but the credit lines of the transactions that are not cancelled come to 140.00.",
        ),
        ("saf-oss", "customer-unknown", "C003<", "CustomerID C003 is not among the customers."),
    ],
)
def test_a_finding_points_at_its_value_and_gives_what_was_declared_and_computed(name, case, start, words):
    content = edited(name, *CASES[name][case])
    [finding] = found(content)
    assert words in finding.message
    assert content.split(b"\n")[finding.line - 1][finding.column - 1 :].startswith(start.encode())


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("saf-t", "movement-repeated"),
        ("saf-p", "employee-repeated"),
        ("saf-oss", "transaction-repeated"),
        ("payslips", "message-id-repeated"),
    ],
)
def test_a_repeated_key_gives_the_lines_of_both(name, case):
    content = edited(name, *CASES[name][case])
    [finding] = found(content)
    lines = content.split(b"\n")
    first = int(re.search(r"on line (\d+)", finding.message)[1])
    assert first < finding.line
    assert lines[first - 1] == lines[finding.line - 1]


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("saf-t", [("<TotalQuantityIssued>30", "<TotalQuantityIssued>-30"), ("<Quantity>30", "<Quantity>-30")]),
        ("saf-t", [("<NetTotal>425", "<NetTotal>-425"), ("<GrossTotal>425", "<GrossTotal>-425")]),
        ("saf-t", [("<ShippingCostsAmountTotal>30.00</ShippingCostsAmountTotal>", "")]),
        ("saf-t", [("<CurrencyAmount>500.00", "<CurrencyAmount>500.01")]),
        ("saf-t", [("<TransactionDate>2025-01-15", "<TransactionDate>2024-12-30")]),
        ("saf-t", [(">EUR<", ">HRK<")]),
        ("saf-t", [again("saf-t", "TaxTableEntry")]),
        ("saf-t", periods((1, 2025), (3, 2025))),
        ("saf-oss", [("<OSSScheme>1", "<OSSScheme>2"), ("Q1.2025", "M12.2025")]),
        ("saf-oss", [("<TaxCountryRegion>DE", "<TaxCountryRegion>PT-20")]),
        ("acks", wrapped_acks("eSalaryAck")),
        *(("payslips", [("010101Y", f"010101{sign}")]) for sign in "+-ABFUX"),
    ],
)
def test_lawful_variations_are_accepted(name, edits):
    assert found(edited(name, *edits)) == []


@pytest.mark.parametrize(
    ("edits", "code"),
    [
        ([("<Amount>750.00", "<Amount>lots")], "value-format"),
        ([("<DebitCreditIndicator>C", "<DebitCreditIndicator>c")], "value-wrong-value"),
        ([("<AccountID>1100", "<AccountID>" + "1" * 71)], "value-too-long"),
        ([("<AccountID>1100</AccountID>", "")], "element-missing"),
        ([("<CreditAmount>", "<!--"), ("</CreditAmount>", "-->")], "element-missing"),
    ],
)
def test_a_malformed_value_silences_the_totals_and_references_that_rest_on_it(edits, code):
    assert [finding.code for finding in found(edited("saf-t", *edits))] == [code]


def test_each_of_several_references_is_followed_to_its_own_line():
    content = edited(
        "saf-t", ("</MovementReference>", "</MovementReference>\n<MovementReference>M9</MovementReference>")
    )
    [finding] = found(content)
    assert finding.path.endswith("/Delivery/MovementReference[2]")
    assert content.split(b"\n")[finding.line - 1] == b"<MovementReference>M9</MovementReference>"


def test_a_partial_extract_is_accepted_once_its_dangling_references_are_ignored():
    content = edited("saf-t", ("<Customers>", "<!--"), ("</Customers>", "-->"))
    assert not rti_edi.check(content).accepted
    assert rti_edi.check(content, ignore=["customer-unknown"]).accepted


def test_saf_oss_rules_are_the_field_indexes_of_the_annex():
    cases = {
        "currency-not-euro": "1.9",
        "billing-address-unknown": "3.1.4.10.2.2",
        "total-quantity-wrong": "3.2.2",
        "delivery-address-missing": "3.1.4.10.3",
    }
    assert {case: found(edited("saf-oss", *CASES["saf-oss"][case]))[0].rule for case in cases} == cases


def test_past_the_cap_on_errors_a_file_is_still_rejected_and_unreadable(monkeypatch):
    monkeypatch.setattr("rti_edi.engine.judge.MOST_FINDINGS", 2)
    [data] = rti_edi.read(FOLDER / "saf-p.xml")
    for source in (
        edited("saf-p", ("<Employees>", "<Employees>" + "<Employee/>" * 3 + "<Odd/>")),
        data | dict.fromkeys("abcd", 1),
    ):
        [result] = rti_edi.check(source).results
        assert (result.status, result.truncated, len(result.findings)) == ("Rejected", True, 2)
        with pytest.raises(rti_edi.ReadError):
            rti_edi.read(source)
