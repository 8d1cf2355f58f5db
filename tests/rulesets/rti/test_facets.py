"""Every item at the edges of its facets. The limits are copied from HMRC's schemas, not from our tables."""

import string
from decimal import Decimal

import pytest

from rti_edi.loader.catalogue import built_in
from tests.support.xml_documents import faults, message

_LETTERS, _DIGITS = string.ascii_letters, string.digits
_PLAIN = _LETTERS + _DIGITS + " &'()*,-./"
_WIDE = _PLAIN + '=!"%;<>+:?'
_EVERY = [chr(code) for code in range(9, 256)] + ["€", "\u2019"]
FORMAT, CHOICE, LONG, LARGE, SMALL, TYPE = "4085", "4080", "4083", "4083", "4084", "4020"

# Each of these gives, for some text, HMRC's number or None.


def text(longest, characters, first=None):
    return {
        **{f"A{each}": None if each in characters else FORMAT for each in _EVERY if longest > 1},
        **{f"{each}A": None if each in (first or characters) else FORMAT for each in characters},
        "A" * longest: None,
        "A" * (longest + 1): LONG,
    }


def money(least, most, step="0.01"):
    beyond = {str(Decimal(least) - Decimal(step)): SMALL, str(Decimal(most) + Decimal(step)): LARGE}
    misspelt = dict.fromkeys(["1000", "1000.0", "1000.000", "01000.00", "+1000.00", "1,000.00", ""], FORMAT)
    return (
        {least: None, most: None, f" {most}\n": None, "1000.01": None if step == "0.01" else FORMAT} | beyond | misspelt
    )


def pounds(least, most):
    return money(least, most, "1.00")


def form(good, bad):
    return dict.fromkeys(good.split(","), None) | dict.fromkeys([*bad.split(","), ""], FORMAT)


def one_of(good, bad=""):
    rivals = [*string.ascii_uppercase, *bad.split(), good.split()[0].swapcase() + " ", ""]
    return dict.fromkeys(rivals, CHOICE) | dict.fromkeys(good.split(), None)


def day(first=None, last=None, before=None, after=None):
    edges = {first: None, before: SMALL, last: None, after: LARGE} if first or last else {"2024-02-29": None}
    return {text: number for text, number in edges.items() if text} | {"2026-6-6": FORMAT, "2025-02-29": TYPE}


def _limits(y):
    in_year = day(f"{y}-04-06", f"{y + 1}-04-05", f"{y}-04-05", f"{y + 1}-04-06")
    not_space = _WIDE.replace(" ", "")
    return {
        "office_number": form("000,999", "12,1234,12A"),
        "paye_reference": text(10, _WIDE, not_space),
        "accounts_office_reference": form(
            "123PA00012345,000PZ0000000X", "123Pa00012345,123PA0001234,123QA00012345,123PA000123X5"
        ),
        "corporation_tax_reference self_assessment_reference": form("0123456789", "123456789,12345678901,K123456789"),
        "tax_year": form("26-27", "2026-27,26/27"),
        "vendor_id product_name product_version": {"": None, "Any name": None},
        "date_ceased payment_date available_from available_to free_fuel_from free_fuel_withdrawn": in_year,
        "birth_date start_date first_registered": day(),
        "leaving_date": day(first=f"{y - 6}-04-06", before=f"{y - 6}-04-05"),
        "no_payment_from": day(first=f"{y}-04-06", before=f"{y}-03-06") | {f"{y}-04-07": FORMAT},
        "no_payment_to": day(last=f"{y + 1}-04-05", after=f"{y + 1}-05-05") | {f"{y}-05-06": FORMAT},
        "inactivity_from": form("2030-01-06", "2030-01-05,2030-01-07"),
        "inactivity_to": form("2030-01-05", "2030-01-04,2030-01-06"),
        "tax_month levy_tax_month month_number": form("1,9,10,12", "0,01,13, 9,9 ,+9"),
        "week_number director_appointed_week": form("1,49,54,56", "0,01,55,57, 9"),
        "periods_covered": form("1,99, 9 ", "0,01,+1") | {"100": LARGE},
        "zero_emissions_mileage": {"0": None, "+09999": None, "10000": LARGE, "-1": SMALL, "1.0": TYPE},
        "co2": form("X,0,999,+007, 120 ", "x,1000,-1,1.0"),
        "account_holder_name": text(28, _PLAIN, _PLAIN.replace(" ", "")),
        "building_society_reference": text(18, _PLAIN, _PLAIN.replace(" ", "")),
        "account_number": form("00000000", "1234567,123456789"),
        "sort_code": form("000000", "12345,1234567,12-34-56"),
        "title": text(35, _LETTERS + " -'.", _LETTERS),
        "forenames surname": text(35, _LETTERS + " -'", _LETTERS),
        "initials": text(5, _LETTERS + " ", _LETTERS),
        "address_lines": text(35, _WIDE, _LETTERS + _DIGITS),
        "foreign_country": text(35, _WIDE, _LETTERS),
        "postcode": text(10, _LETTERS + _DIGITS + " ", _LETTERS + _DIGITS),
        "car_id": text(10, _LETTERS + _DIGITS + " "),
        "make": text(35, _LETTERS + _DIGITS + " ()-./"),
        "passport_number": text(35, _WIDE),
        "payroll_id old_payroll_id": text(35, _WIDE, not_space),
        "nino": form("AA000001A,ZY999999D,AA000001 ", "AA000001E,AA000001,aa000001a,AA 00 00 01 A") | _nino_prefixes(),
        "workplace_postcode": form(
            "M1 1AA,M60 1NW,CR2 6XH,DN55 1PT,W1A 1HQ,EC1A 1BB,ABC 1AA", "M11AA,m1 1aa,AZ1 1AA,M1 1CA,M1 1AV"
        ),
        "northern_ireland_workplace_postcode": form("BT1 1AA,BT94 5ZZ", "BS1 1AA,BT100 1AA,BT1 1AO,BT11AA"),
        "tax_code": form(
            "1L,999999Y,1M,1N,1P,1T,K1,K999999,BR,0T,NT,D0,D8", "0L,01L,1000000L,1K,K0,D9,1257LX,1257L W1,br"
        ),
        "gender": one_of("M F"),
        "director_nic_method": one_of("AN AL"),
        "starting_declaration commutation_type": one_of("A B C"),
        "pay_frequency": one_of("W1 W2 W4 M1 M3 M6 MA IO IR", "W3 M2"),
        "late_reason": one_of("A B C D E F G H"),
        "hours_worked": one_of("A B C D E"),
        "tax_regime": one_of("S C"),
        "fuel": one_of("F D A"),
        "student_loan_plan": one_of("01 02 04" + " 05" * (y >= 2026), "1 03 05 06"),
        "ni_letter": one_of(" ".join("ABCDEFGHIJKLMNPQRSTVWXYZ")),
        "levy_due": pounds("0.00", "99999999.00"),
        "levy_allowance": money("0.00", "15000.00"),
        "cis_deductions_suffered": money("0.00", "9999999999.99"),
        "tax_deducted": money("-9999999999.99", "9999999999.99"),
        "state_pension_amount": money("0.01", "999999999.99"),
        "price": money("1000.00", "9999999.99"),
        "at_lel_ytd": pounds("0.00", "9999.00"),
        "lel_to_pt_ytd": money("0.00", "9999.99"),
        "pt_to_uel_ytd": money("0.00", "99999.99"),
        "student_loan_ytd postgraduate_loan_ytd": pounds("0.00", "99999.00"),
        "student_loan_recovered postgraduate_loan_recovered commutation_amount": pounds("-99999.00", "99999.00"),
        "smp_ytd spp_ytd sap_ytd shpp_ytd spbp_ytd sncp_ytd spbp_northern_ireland_ytd": money("0.00", "999999.99"),
        " ".join(
            f"{pay}_{what}"
            for pay in ("smp", "ospp", "sap", "aspp", "spp", "shpp", "spbp", "sncp", "spbp_northern_ireland")
            for what in ("recovered", "nic_compensation")
        ): money("0.00", "99999999.99"),
        """taxable_pay_ytd payrolled_benefits_ytd net_pay_pension_ytd other_pension_ytd occupational_pension_amount
        class_1a_nics_ytd gross_earnings_ytd employer_nics_ytd employee_nics_ytd""": money("0.00", "999999999.99"),
        """tax_ytd taxable_pay non_taxable_pay deductions_from_net_pay pay_after_statutory_deductions payrolled_benefits
        cash_equivalent free_fuel_cash_equivalent net_pay_pension items_subject_to_nic_only other_pension
        drawdown_taxable drawdown_non_taxable gross_earnings employer_nics
        employee_nics""": money("-999999999.99", "999999999.99"),
        """employment_allowance amendment northern_ireland_miscarriage free_of_tax_payments benefits_from_others
        employees_out_of_uk pay_to_third_party p11d_forms_due service_company""": one_of("yes no", "true"),
        """no_payment scheme_ceased final_submission state_aid_agriculture state_aid_fisheries state_aid_road_transport
        state_aid_industrial state_aid_not_applicable off_payroll_worker occupational_pension payroll_id_changed
        non_individual irregular_employment student_loan postgraduate_loan seconded_183_days_or_more
        seconded_under_183_days seconded_in_and_out_of_uk eea_citizen epm6_scheme occupational_pension_bereaved
        state_pension_bereaved aggregated_earnings payment_after_leaving non_cumulative on_strike unpaid_absence
        flexible_access pension_death_benefit serious_ill_health_lump_sum commencement_excess_lump_sum
        stand_alone_lump_sum""": one_of("yes", "no"),
    }


def _nino_prefixes():
    return {
        f"{a}{b}000001A": FORMAT if a in "DFIQUV" or b in "DFIOQUV" or a + b in "BG GB KN NK NT TN ZZ" else None
        for a in string.ascii_uppercase
        for b in string.ascii_uppercase
    }


@pytest.mark.parametrize("name", ["EPS15", "EPS26", "EPS27", "FPS26", "FPS27", "NVR"])
def test_every_item_takes_what_hmrc_takes_and_refuses_the_rest_with_hmrcs_number(name):
    ruleset = built_in().load(built_in().named(name), "xml")
    year = int((ruleset.manifest.tax_year or "2026")[:4])
    limits = {item: cases for items, cases in _limits(year).items() for item in items.split()}
    on_the_wire = {node.item for root in ruleset.xml.roots.values() for _, node in root.walk()}
    wrong = [
        (item.name, given, found, number)
        for item in ruleset.items.values()
        if item in on_the_wire
        for given, number in limits[item.name].items()
        if (found := [clause.rule for clause, _ in item.judge(given).faults]) != [number] * bool(number)
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("path", "most", "given"),
    [
        ("Fore", 2, {}),
        ("Line", 4, {"Line[2]": None}),
        ("Employment", 15, {}),
    ],
)
def test_an_element_may_repeat_up_to_its_limit(path, most, given):
    assert faults(message("fps27", given, {path: most})) == []
    assert faults(message("fps27", given, {path: most + 1})) == [("4065", "element-repeated")]
