"""Data is told of its faults in its own field names, and is held to every kind of rule."""

import copy
import gc
import json
import weakref
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi.conversion.xlsx import template
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.loader.catalogue import Catalogue
from tests.support import FIXTURES, TODAY, codes, findings, run
from tests.support.json_samples import ITEMS
from tests.support.own_rules import added_rules, new_ruleset
from tests.support.sheets import as_csv, as_xlsx

DAY = date(2026, 11, 30)
[FPS] = json.loads((FIXTURES / "xml" / "fps27.json").read_bytes())
EMPLOYEE = ("employees", 0)
PAYMENT = (*EMPLOYEE, "employments", 0, "payment")
AT_PAYMENT = "$.employees[0].employments[0].payment"


def changed(path, **changes):
    """The sample FPS, with some fields of one of its objects changed. None takes a field out."""
    message = part = copy.deepcopy(FPS)
    for step in path:
        part = part[step]
    part.update(changes)
    return message


def only_error(message, today=DAY):
    [error] = findings(rti_edi.check(message, today=today), "error")
    return error


@pytest.mark.parametrize(
    ("message", "path", "sentence"),
    [
        (changed(EMPLOYEE, surname=None), "$.employees[0].surname", "Surname (surname) must be given."),
        (changed(EMPLOYEE, employments=[]), "$.employees[0].employments", "employments must be given."),
        (changed(PAYMENT[:-1], payment=None), AT_PAYMENT, "payment must be given."),
        (changed(PAYMENT, tax_code=None), f"{AT_PAYMENT}.tax_code", "Tax Code (tax_code) must be given"),
        (changed(PAYMENT, tax_code=""), f"{AT_PAYMENT}.tax_code", "must be given, and must not be empty."),
        (changed(PAYMENT, month_number=None), f"{AT_PAYMENT}.month_number", "(month_number) or "),
        (changed(PAYMENT, month_number=None, pay_frequency="W1"), f"{AT_PAYMENT}.week_number", "(week_number) or "),
        (changed(PAYMENT, week_number=35), f"{AT_PAYMENT}.month_number", "month_number and week_number cannot both"),
        (
            changed(PAYMENT, student_loan_recovered="56.00", student_loan_plan=None),
            f"{AT_PAYMENT}.student_loan_plan",
            "(student_loan_plan) must be given with student_loan_recovered.",
        ),
        (changed(EMPLOYEE, forenames=["A", "B", "C"]), "$.employees[0].forenames[2]", "may have at most 2 entries"),
        (changed(EMPLOYEE, forenames="Ann"), "$.employees[0].forenames", "must be a list"),
        (changed(PAYMENT[:-1], payment="1.00"), AT_PAYMENT, "must be an object"),
        (changed((), tax_year=None), "$.tax_year", "tax_year must be given"),
        (changed((), type="fps"), "$.type", "Did you mean FPS?"),
        (changed((), paye_reference="A<B"), "$.paye_reference", "paye_reference may hold only"),
        (
            changed((), envelope={"agent": {"contact_forenames": ["Ann"]}}),
            "$.envelope.agent.contact_surname",
            "contact_surname must be given.",
        ),
        (changed((), envelope={"sender_role": "Boss"}), "$.envelope.sender_role", "sender_role must be Individual"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_finding_names_the_field_to_change_even_when_it_is_absent(message, path, sentence):
    error = only_error(message)
    assert (error.path, error.item) == (path, path.rpartition(".")[2].partition("[")[0])
    assert sentence in error.message


@pytest.mark.parametrize(
    ("changes", "items"),
    [
        ({"employer_name": None}, ["employer_name"]),
        ({"employer_name": ""}, ["employer_name"]),
        ({"no_payment": True}, ["no_payment_from", "no_payment_to"]),
    ],
)
def test_so_does_a_finding_about_data_for_edi(changes, items):
    errors = findings(rti_edi.check(ITEMS | changes, today=TODAY), "error")
    assert [(error.item, error.path) for error in errors] == [(item, f"$.{item}") for item in items]
    assert not any("optional" in error.message for error in errors)


def test_the_caller_s_own_lists_are_left_as_they_were():
    message = copy.deepcopy(FPS)
    assert rti_edi.check(message, today=DAY).accepted
    assert message == FPS


EVERY_KIND = """
[keys.payroll-id]
of = ["Employment.payroll_id"]
among = "the employments"

[totals.pay]
in = "Payment"
add = "taxable_pay"

[values.twice]
in = "Payment"
is = "taxable_pay + taxable_pay"

[rules.named-value]
in = "Payment"
require = "twice < 0"
message = "Too much."

[rules.total]
require = "total(pay) < 0"
message = "Too much in all."

[rules.late]
in = "Payment"
late = true
require = "total(pay) < taxable_pay"
message = "Less than the whole."

[rules.own-advice]
in = "Payment"
severity = "advice"
require = "taxable_pay < 0"
message = "Think again."
"""


@pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")
def test_every_kind_of_rule_runs_on_data_as_it_does_on_xml(tmp_path):
    rules = [added_rules(tmp_path, EVERY_KIND, "FPS27")]
    message = FPS | {"employees": FPS["employees"][:1] * 2}
    text = json.dumps(message).encode()
    xml = rti_edi.write(message, "xml", envelope=rti_edi.Envelope(sender="S", mode="test"), today=DAY)
    for source in (xml, message, text, rti_edi.read(text)):
        [result] = rti_edi.check(source, today=DAY, rules=rules).results
        errors = sorted(each.code for each in result.findings if each.severity == "error")
        assert errors == ["late", "late", "named-value", "named-value", "payroll-id-repeated", "total"]
        assert [each.code for each in result.advice].count("own-advice") == 2


OF_AN_EPS = """
[values.twice]
is = "smp_recovered + smp_recovered"

[rules.late]
late = true
item = "smp_recovered"
require = "twice < 10"
message = "Too much."

[rules.own-advice]
severity = "advice"
item = "smp_recovered"
require = "twice < 10"
message = "Think again."
"""


@pytest.fixture(scope="module")
def of_an_eps(tmp_path_factory):
    return added_rules(tmp_path_factory.mktemp("rules"), OF_AN_EPS, "EPS15", "EPS27")


@pytest.mark.parametrize(("year", "today"), [("2014-15", TODAY), ("2026-27", DAY)])
def test_a_sheet_is_held_to_them_too_and_its_advice_names_the_cell(of_an_eps, year, today):
    content = as_csv({"tax_year": year, "smp_recovered": "6", "tax_month": "7"})
    [result] = rti_edi.check(content, today=today, rules=[of_an_eps]).results
    own = [each for each in (*result.findings, *result.advice) if each.code in ("late", "own-advice")]
    assert [each.message for each in own] == [
        f"Cell G2 (smp_recovered): {each}" for each in ("Too much.", "Think again.")
    ]


NEW_ITEM = """
[items.carers_recovered]
label = "Carer's Pay Recovered"
type = "amount"

[groups]
amounts = { add = ["carers_recovered"] }

[structures]
RecoverableAmountsYTD = { add = ["CarersRecovered?: carers_recovered"] }

[sheets.headings]
carers_recovered = ["Carers"]
"""
NEXT_YEAR = {"tax_year": "2098-99", "tax_month": "8", "employment_allowance": None}


def test_a_new_year_s_new_item_works_from_every_form_of_data_for_its_caller_alone(tmp_path):
    folder = new_ruleset(tmp_path, NEW_ITEM)
    data = ITEMS | NEXT_YEAR | {"carers_recovered": "12.50"}
    sheets = [as_csv(NEXT_YEAR | {heading: "12.50"}) for heading in ("Carers", "Carer's Pay Recovered")]
    for content in (json.dumps(data).encode(), *sheets, as_xlsx(NEXT_YEAR | {"carers_recovered": Decimal("12.5")})):
        arguments = ("-", "--rules", folder, "--today", "2098-11-30")
        written = run("convert", *arguments, "--to", "xml", "--sender", "S", "--mode", "test", stdin=content)
        assert "<CarersRecovered>12.50</CarersRecovered>" in written.stdout
        assert '"12.50"' in run("convert", *arguments, "--to", "csv", stdin=content).stdout
    assert rti_edi.check(data, today=date(2098, 11, 30), rules=[folder]).accepted
    assert codes(rti_edi.check(sheets[0], today=TODAY)) == ["unknown-heading"]
    assert codes(rti_edi.check(as_csv({"Carers": "1"}), today=TODAY, rules=[folder])) == ["item-of-another-year"]
    assert codes(rti_edi.check(template("2098-99", Catalogue([folder])), rules=[folder])) == ["no-message"]


def test_the_headings_of_a_catalogue_do_not_outlive_it(tmp_path):
    catalogue = Catalogue([new_ruleset(tmp_path, NEW_ITEM)])
    assert "carers_recovered" in vocabulary(catalogue).items
    gone = weakref.ref(catalogue)
    del catalogue
    gc.collect()
    assert gone() is None


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ("[sheets]\nidentity = ['smp_recovered']", "sheets.identity"),
        ("[sheets.digits]\noffice_number = false", "sheets.digits"),
        ("[sheets.digits]\nsort_code = { length = '6' }", "sheets.digits.sort_code.length"),
        ("[sheets]\nheadngs = {}", "sheets.headngs"),
    ],
)
def test_a_faulty_table_of_sheets_is_refused_with_its_file_and_key(tmp_path, tables, key):
    with pytest.raises(rti_edi.UsageError, match=f"changes.toml: {key}: "):
        Catalogue([new_ruleset(tmp_path, tables)])
