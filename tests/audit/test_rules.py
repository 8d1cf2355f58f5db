"""A failing case for every rule, key and check of the five rulesets. The fixtures are the passing cases."""

import re

import pytest

import rti_edi
from rti_edi.loader import catalogue
from tests.audit.files import FOLDER, NAMES, attachments, edited, found, zipped

RULESET_OF = dict(zip(NAMES, ["SAF-T", "SAF-P", "SAF-OSS", "PayslipXML", "PayslipXML", "PayslipAck"], strict=True))
WARNINGS = {
    *("mandatory-text-empty", "selection-ends-before-start", "date-outside-selection", "period-outside-selection"),
    *("transaction-unbalanced", "closing-balance-wrong", "period-ends-before-start", "units-do-not-make-amount"),
    *("taxable-amount-wrong", "date-outside-period", "timestamp-not-real", "email-address-missing", "bic-invalid"),
    *("attachments-not-checked", "person-id-invalid", "business-id-invalid", "wrapper-names-other-content"),
    *(("saf-oss", "gross-total-wrong"), ("payslips", "iban-invalid"), ("acks", "declaration-wrong")),
}


def again(name, element, *landmarks):
    """The edit that gives an element twice."""
    text = edited(name).decode("latin-1")
    start = text.index(f"<{element}>", max([0, *map(text.index, landmarks)]))
    whole = text[start : text.index(f"</{element}>", start)] + f"</{element}>"
    return *landmarks, whole, whole * 2


def periods(first, last):
    """The edits that select by period and year, in place of dates."""
    ends = {"Start": ("2025-01-01", *first), "End": ("2025-03-31", *last)}
    return [
        (
            f"<Selection{end}Date>{day}</Selection{end}Date>",
            f"<Period{end}>{period}</Period{end}><Period{end}Year>{year}</Period{end}Year>",
        )
        for end, (day, period, year) in ends.items()
    ]


def wrapped_acks(kind):
    header = re.search(rb"<sh:StandardBusinessDocument .*Header>", edited("payslip-wrapped", ("eSalary", kind)), re.S)
    return [("<Acks>", header[0].decode("latin-1") + "<Acks>"), ("</Acks>", "</Acks></sh:StandardBusinessDocument>")]


SHARED_BY_SAF = {
    "mandatory-text-empty": [("<City>Exampleton", "<City> ")],
    "country-not-iso": [("<Country>GB", "<Country>UK")],
    "currency-not-iso": [(">GBP<", ">gbp<")],
    "iban-invalid": [("GB82WEST", "GB83WEST")],
    "conversion-wrong": [(">0.85<", ">0.86<")],
    "selection-ends-before-start date-outside-selection": [("2025-03-31", "2024-12-31")],
    "date-outside-selection": [("2025-03-31", "2025-02-01")],
    "selection-ends-before-start period-outside-selection": periods((2, 2025), (1, 2025)),
}
# Each case names every code that it gives, the one that it is about first.
CASES = {
    "saf-t": SHARED_BY_SAF | {
        "period-outside-selection": periods((1, 2025), (2, 2025)),
        "account-repeated": [again("saf-t", "Account")],
        "account-unknown": [("<TaxonomyCode>", "4000", "4001")],
        "customer-repeated": [again("saf-t", "Customer")],
        "customer-unknown": [("<CustomerInfo>", "C001", "C002")],
        "supplier-repeated": [again("saf-t", "Supplier")],
        "supplier-unknown": [("<Journal>", "S001", "S002")],
        "tax-type-unknown": [(">VAT<", ">GST<")],
        "tax-code-unknown": [("<Product>", ">S<", ">R<")],
        "tax-rate-repeated": [("2010-01-01", "2011-01-04")],
        "unit-repeated": [again("saf-t", "UOMTableEntry")],
        "unit-unknown": [("<InvoiceUOM>EA", "<InvoiceUOM>BOX")],
        "analysis-repeated": [(">WORKS<", ">SHOP<")],
        "analysis-unknown": [("<Analysis>", ">CC<", ">PROJECT<")],
        "movement-type-repeated": [again("saf-t", "MovementTypeTableEntry")],
        "movement-type-unknown": [("<MovementSubType>SALE", "<MovementSubType>LOSS")],
        "product-repeated": [again("saf-t", "Product")],
        "product-unknown": [("<Invoice>", "TEAPOT", "KETTLE")],
        "stock-account-unknown": [("<StockMovement>", "LOT-7", "LOT-8")],
        "owner-repeated": [again("saf-t", "Owner")],
        "owner-unknown": [("O001", "O002")],
        "asset-repeated": [again("saf-t", "Asset")],
        "asset-unknown": [("<AssetTransaction>", "KILN", "WHEEL")],
        "transaction-repeated": [(">T2<", ">T1<"), (">T2<", ">T1<")],
        "transaction-unknown": [("<Payment>", ">T3<", ">T9<")],
        "payment-repeated entry-count-wrong total-credit-wrong": [again("saf-t", "Payment")],
        "movement-repeated": [(">M2<", ">M1<")],
        "movement-unknown": [(">M1<", ">M9<")],
        "asset-transaction-repeated entry-count-wrong": [again("saf-t", "AssetTransaction")],
        "entry-count-wrong": [("<NumberOfEntries>4", "<NumberOfEntries>9")],
        "total-debit-wrong": [("<TotalDebit>2075.00", "<TotalDebit>2075.01")],
        "total-credit-wrong": [("<TotalCredit>600.00", "<TotalCredit>680.00")],
        "total-quantity-wrong": [("<TotalQuantityIssued>30", "<TotalQuantityIssued>31")],
        "transaction-unbalanced total-debit-wrong closing-balance-wrong": [("<Amount>750.00", "<Amount>751.00")],
        "closing-balance-wrong": [("<ClosingCreditBalance>425.00", "<ClosingCreditBalance>424.00")],
        "tax-total-wrong": [("<TaxInformationTotals>", "120.00", "121.00"), ("<GrossTotal>750", "<GrossTotal>751")],
        "tax-base-total-wrong": [("<TaxInformationTotals>", "600.00", "640.00")],
        "tax-total-missing tax-total-wrong tax-base-total-wrong": [("Teapots returned", ">S<", ">Z<")],
        "shipping-total-wrong": [("<ShippingCostsAmount>", "30.00", "35.00")],
        "net-total-wrong": [("<NetTotal>425", "<NetTotal>426"), ("<GrossTotal>425", "<GrossTotal>426")],
        "gross-total-wrong": [("<Payment>", "<GrossTotal>750", "<GrossTotal>570")],
    },
    "saf-p": SHARED_BY_SAF | {
        "period-outside-selection": periods((10, 2024), (10, 2024)),
        "employee-repeated": [again("saf-p", "Employee")],
        "employee-unknown": [("<Employment>", "E001", "E003")],
        "branch-repeated": [again("saf-p", "EmployerBranch")],
        "branch-unknown": [("<Employment>", "WORKS", "SHOP")],
        "payroll-element-repeated": [again("saf-p", "PayrollElement")],
        "payroll-element-unknown": [("<PayrollElementID>10", "<PayrollElementID>11")],
        "bank-account-unknown": [("<Employment>", "00000002", "00000003")],
        "period-ends-before-start": [("<DateEndEmployment>2025", "<DateEndEmployment>2024")],
        "units-do-not-make-amount": [("<NumberOfUnits>85.5", "<NumberOfUnits>85")],
    },
    "saf-oss": {
        "mandatory-text-empty": [("<City>Musterstadt", "<City>")],
        "country-not-iso": [("<MSC>", ">DE<", ">ZZ<")],
        "billing-country-not-iso": [(">ZZ<", ">XX<")],
        "tax-region-not-iso": [("<TaxCountryRegion>DE", "<TaxCountryRegion>PT-99")],
        "currency-not-iso": [("<Currency>", "EUR", "EUX")],
        "currency-not-euro": [("EUR", "GBP")],
        "time-without-offset": [("+01:00", "")],
        "period-malformed": [("Q1.2025", "Q5.2025")],
        "period-does-not-suit-scheme": [("<OSSScheme>1", "<OSSScheme>2")],
        "customer-repeated": [("C002", "C001"), ("C002", "C001")],
        "customer-unknown": [("<StockMovement>", "C001", "C003")],
        "billing-address-repeated": [("<BillingAddressID>2", "<BillingAddressID>01")],
        "billing-address-unknown": [("<LocationEvidence>1", "<LocationEvidence>3")],
        "transaction-repeated": [("IN-2", "IN-1")],
        "movement-repeated": [("DN-2", "DN-1")],
        "line-repeated": [("<LineNumber>2", "<LineNumber>1")],
        "entry-count-wrong": [("<NumberOfEntries>3", "<NumberOfEntries>2")],
        "total-debit-wrong": [("<TotalDebit>20", "<TotalDebit>21")],
        "total-credit-wrong": [("<TransactionStatus>C", "<TransactionStatus>N")],
        "total-quantity-wrong": [("<MovementStatus>C", "<MovementStatus>N")],
        "delivery-address-missing": [(">B<", ">G<"), ("192.0.2.1", "Place of delivery")],
        "delivery-evidence-misworded": [("Place of delivery", "Musterstadt")],
        "taxable-amount-wrong": [("<TaxableAmount>100", "<TaxableAmount>101"), ("<GrossTotal>119", "<GrossTotal>120")],
        "gross-total-wrong": [("<GrossTotal>119", "<GrossTotal>120")],
        "period-ends-before-start date-outside-period": [("<EndDate>2025", "<EndDate>2024")],
        "date-outside-period": [("<MovementDate>2025", "<MovementDate>2024")],
    },
    "payslips": {
        "declaration-wrong": [('"1.0"', "'1.0'")],
        "namespace-not-allowed": [("<Payslips>", '<Payslips xmlns="http://www.w3.org/2001/XMLSchema-instance">')],
        "value-has-layout": [("Kuukausipalkka", "Kuukausi\tpalkka")],
        "version-wrong": [(">2.0<", ">1.1<")],
        "message-id-repeated": [("03-002", "03-001")],
        "message-id-empty": [("PS-2025-03-001", "")],
        "timestamp-not-real": [("T091500", "T091560")],
        "date-not-real": [("20250314", "20250229")],
        "shown-date-not-real": [("14.3.2025", "31.4.2025")],
        "language-not-iso": [(">fi<", ">zz<")],
        "country-code-not-iso": [(">FI<", ">FIN<")],
        "delivery-method-unknown": [(">05<", ">07<")],
        "letter-class-unknown": [("<LetterClass>2", "<LetterClass>3")],
        "delivery-detail-missing": [("<BankCode>123456", "<BankCode>")],
        "email-address-missing": [("matti@example.com", "")],
        "person-id-needed": [("<PersonID>010101Y123N</PersonID>", "<EmployeeID>7</EmployeeID>")],
        "attachments-not-checked": [attachments("a.pdf")],
        "attachment-index-repeated attachments-not-checked": [attachments("a.pdf", "b.pdf", indexes=[1, 1])],
        "attachment-index-skips attachments-not-checked": [attachments("a.pdf", "b.pdf", indexes=[1, 3])],
        "attachment-executable attachments-not-checked": [attachments("a.pdf.EXE")],
        "attachment-not-in-zip": [attachments("a.pdf")],
        "cells-do-not-match-headings": [("<Value>1</Value>", "")],
        "person-id-invalid": [("123N", "123M")],
        "business-id-invalid": [("0000001-9", "0000001-8")],
        "iban-invalid": [("0785", "0786")],
        "bic-invalid": [("TESTFIHH", "TESTFI")],
    },
    "payslip-wrapped": {"wrapper-names-other-content": [("eSalary", "eSalaryAck")]},
    "acks": {
        "declaration-wrong": [("ISO-8859-15", "UTF-8")],
        "namespace-not-allowed": [("<Acks>", '<Acks xmlns="urn:example:x">')],
        "value-has-layout": [("Tuntematon ", "Tuntematon\n")],
        "timestamp-not-real": [("20250312T100000", "12.3.2025")],
        "ack-id-repeated": [(">A2<", ">A1<")],
        "wrapper-names-other-content": wrapped_acks("eSalary"),
    },
}  # fmt: skip
# The codes of facets, which every element of these formats shares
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
    declared = {clause.code for clause in catalogue.load(catalogue.named(ruleset)).clauses()}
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
