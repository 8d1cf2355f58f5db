"""A fault of structure is one finding, with a remedy that works."""

import re

import pytest

import rti_edi
from tests.support import findings, statuses
from tests.support.audit_files import edited
from tests.support.xml_documents import XML, check, message, only_error, signed

RTI = "http://www.govtalk.gov.uk/taxation/PAYE/RTI/"


def source(name):
    return (XML / f"{name}.xml").read_text().split("\n", 1)[1]


@pytest.mark.parametrize(
    ("name", "namespace"),
    [
        ("fps27", f"{RTI}FullPaymentSubmission/26-27/1"),
        ("fps26", f"{RTI}FullPaymentSubmission/25-26/1"),
        ("eps27", f"{RTI}EmployerPaymentSummary/26-27/1"),
    ],
)
@pytest.mark.parametrize("is_stale", [True, False])
def test_a_stale_or_absent_namespace_is_told_the_one_that_the_tax_year_calls_for(name, namespace, is_stale):
    stale = re.sub(r"\d\d-\d\d", "23-24", namespace)
    text = source(name).replace(f' xmlns="{namespace}"', f' xmlns="{stale}"' if is_stale else "")
    report = check(signed(text))
    [finding] = findings(report)
    assert statuses(report) == ["Unsupported" if is_stale else "Rejected"]
    assert f'<IRenvelope xmlns="{namespace}">' in finding.message
    assert "RelatedTaxYear" in finding.message


def test_a_year_that_has_no_rules_is_not_told_to_change_its_namespace():
    [finding] = findings(check(signed(source("fps27").replace("26-27", "23-24"))))
    assert "xmlns" not in finding.message


def test_a_request_with_no_tax_year_is_told_its_namespace_too():
    declaration = re.search(r'<IRenvelope xmlns="[^"]*">', source("nvr"))[0]
    assert declaration in only_error(signed(source("nvr").replace(declaration, "<IRenvelope>"))).message


@pytest.mark.parametrize("keeps_header", [True, False])
def test_a_body_without_its_irenvelope_has_that_fault_alone(keeps_header):
    text = source("fps27")
    declaration = re.search(r'<IRenvelope( xmlns="[^"]*")>', text)
    text = text.replace(declaration[0], "").replace("</IRenvelope>", "")
    text = re.sub("<(IRheader|FullPaymentSubmission)>", rf"<\1{declaration[1]}>", text)
    if not keeps_header:
        text = re.sub("(?s)<IRheader.*</IRheader>", "", text)
    assert only_error(text.encode()).message.startswith("Body needs IRenvelope")


def test_a_missing_wrapper_silences_the_rules_about_what_it_would_hold():
    assert only_error(message("fps27", {"EmployeeDetails": None})).message == "Employee needs EmployeeDetails."


@pytest.mark.parametrize(
    ("after", "element", "remedy"),
    [
        ("PayId", "<StartDate>2026-05-01</StartDate>", "It belongs inside Starter."),
        ("PayId", "<TaxablePay>1.00</TaxablePay>", "It belongs inside FiguresToDate or Payment."),
        ("PayFreq", "<LeavingDate>2026-05-01</LeavingDate>", "It belongs inside Employment."),
        ("PayId", "<Startr/>", "Did you mean Starter?"),
    ],
)
def test_an_element_in_the_wrong_parent_is_told_the_right_one(after, element, remedy):
    assert only_error(message("fps27", {f"{after}+": element})).message.endswith(remedy)


def test_an_alternative_that_is_out_of_order_is_not_also_missing():
    amount = "<CreditAmount>\n            <Amount>630.00</Amount>\n          </CreditAmount>"
    content = edited(
        "saf-t", (amount, ""), ("<AnalysisID>SHOP", "<Line>", "</TaxInformation>", "</TaxInformation>" + amount)
    )
    assert [each.code for each in findings(rti_edi.check(content))] == ["element-out-of-order"]
    month_last = {"MonthNo": None, "PeriodsCovered+": "<MonthNo>8</MonthNo>"}
    assert only_error(message("fps27", month_last)).code == "element-out-of-order"


@pytest.mark.parametrize(("name", "old"), [("saf-t", "Taxation/2.00"), ("saf-p", "Payroll/1.0")])
def test_a_national_version_of_an_audit_file_is_unsupported(name, old):
    report = rti_edi.check(edited(name, (old, "Taxation-Financial:NO")))
    assert statuses(report) == ["Unsupported"]
    assert "national" in findings(report)[0].message


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
@pytest.mark.parametrize("padding", [0, 70_000])
def test_a_character_that_xml_cannot_hold_is_named(encoding, padding):
    text = source("eps27").replace("Example Joinery", f"<!--{' ' * padding}-->Example\x18Joinery")
    error = only_error(f'<?xml version="1.0" encoding="{encoding}"?>{text}'.encode(encoding))
    assert "U+0018 (a control character)" in error.message
    assert "&amp;" not in error.message


def test_a_byte_of_another_encoding_is_named():
    error = only_error(source("eps27").replace("Example Joinery", "Café Joinery").encode("latin-1"))
    assert "the byte E9 is not UTF-8" in error.message


def test_a_bare_ampersand_is_still_told_how_to_write_one():
    assert "&amp;" in only_error(source("eps27").replace("Example Joinery", "A & B").encode()).message


@pytest.mark.parametrize(("element", "is_optional"), [("TaxCode", False), ("Gender", False), ("COTAXRef", True)])
def test_only_an_optional_element_that_is_empty_may_be_left_out(element, is_optional):
    assert ("leave it out" in only_error(message("fps27", {element: ""})).message) is is_optional
