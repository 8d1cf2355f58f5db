"""Every clause of the guide's numbered rules, on both sides of its edge, in both syntaxes."""

from datetime import date, timedelta
from typing import NamedTuple

import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.support import TODAY, codes, findings
from tests.support.eps15_guide import (
    ACCOUNT,
    AMOUNTS,
    CEASED,
    DATES,
    INACTIVITY,
    ITEMS,
    MANDATORY,
    NO_PAYMENT,
    QUESTIONS,
    SET_A,
    SET_B,
    SET_G,
    edifact,
    everything,
    gff,
    only,
)


class Case(NamedTuple):
    code: str
    rule: str
    level: int
    fails: dict
    passes: dict
    also: tuple = ()  # codes that cannot help failing too
    today: date = TODAY
    passes_on: date | None = None


def code_of(name, suffix):
    return f"{name.replace('_', '-')}-{suffix}"


def facet(name, suffix, bad, good=None, level=2, **more):
    level = 1 if name == "message_date" else level
    passes = everything() if good is None else everything(**{name: good})
    return Case(code_of(name, suffix), ITEMS[name][0], level, everything(**{name: bad}), passes, **more)


def no_payment(start, end):
    return only("no_payment", no_payment_from=start, no_payment_to=end)


def inactivity(start, end):
    return only(inactivity_from=start, inactivity_to=end)


def ceased(day):
    return only("scheme_ceased", date_ceased=day)


def month(number):
    return only("smp_recovered", tax_month=f"{number:02}")


LENGTHS = {
    "paye_reference": 10,
    "employer_name": 35,
    "account_holder_name": 28,
    "building_society_reference": 18,
    **dict.fromkeys(["developer_name", "product_name", "product_version"], 35),
}
SETS = {
    "employer_name": SET_A,
    **dict.fromkeys(["paye_reference", "developer_name", "product_name", "product_version"], SET_B),
    **dict.fromkeys(["account_holder_name", "building_society_reference"], SET_G),
}
NO_LEADING_SPACE = ["paye_reference", "employer_name", "account_holder_name", "building_society_reference"]
FORMATS = {
    "office_number": (["000", "12", "1234", "12A", " 12"], ["001", "999"]),
    "accounts_office_reference": (
        [
            "123PA4567890",
            "123PA45678901X",
            "12APA4567890X",
            "123QA4567890X",
            "123P14567890X",
            "123PA456789AX",
            "123PA4567890Y",
            "123PA4567890x",
            "123pA4567890X",
        ],
        ["000PZ00000000", "999PA9999999X"],
    ),
    "vendor_id": (["12345", "12A", "-1"], ["1", "9999"]),
    "account_number": (["1234567", "123456789", "1234567A"], ["00000000"]),
    "sort_code": (["12345", "1234567", "01-02-03"], ["000000"]),
    "tax_year": (["15", "2014-15", "201A"], ["2015"]),
    "tax_month": (["A", "-1", "+8", "8.0"], ["8", "08"]),
    **{name: (["1.00", "1,000", "1 0", "+1", "1E2"], ["0", "000000000000001"]) for name in AMOUNTS},
    **{name: (["20141306", "20140231", "141206", "2014-12-06", " 20141206"], [ITEMS[name][3]]) for name in DATES},
}
# Appendix B
WINDOWS = {
    1: (date(2014, 3, 6), date(2014, 5, 19)),
    2: (date(2014, 4, 6), date(2014, 6, 19)),
    3: (date(2014, 5, 6), date(2014, 7, 19)),
    4: (date(2014, 6, 6), date(2014, 8, 19)),
    5: (date(2014, 7, 6), date(2014, 9, 19)),
    6: (date(2014, 8, 6), date(2014, 10, 19)),
    7: (date(2014, 9, 6), date(2014, 11, 19)),
    8: (date(2014, 10, 6), date(2014, 12, 19)),
    9: (date(2014, 11, 6), date(2015, 1, 19)),
    10: (date(2014, 12, 6), date(2015, 2, 19)),
    11: (date(2015, 1, 6), date(2015, 3, 19)),
    12: (date(2015, 2, 6), None),
}
REPORTABLE = [
    *([name] for name in (*AMOUNTS, "final_submission", "employment_allowance")),
    *(NO_PAYMENT, CEASED, QUESTIONS, INACTIVITY, ACCOUNT),
]
DAY, LATER = timedelta(days=1), date(2016, 1, 1)


def item_cases():
    for name in ITEMS:
        yield facet(name, "empty", "")
        yield facet(name, "outside-character-set", "1~", level=1)
    for name, most in LENGTHS.items():
        yield facet(name, "too-long", "A" * (most + 1), "A" * most)
    for name, allowed in SETS.items():
        if allowed != SET_A:
            yield facet(name, "character", "A#", "A&")
    for name in NO_LEADING_SPACE:
        yield facet(name, "first-character", " A", "&A A")
    for name, (bad, good) in FORMATS.items():
        yield from (facet(name, "format", text, good[at % len(good)]) for at, text in enumerate(bad))
    for name in AMOUNTS:
        digits = 12 if name == "cis_deductions_suffered" else 10
        yield facet(name, "too-small", "-1", "0")
        yield facet(name, "too-large", "1" + "0" * digits, "9" * digits)
    for name in (*QUESTIONS, "employment_allowance"):
        yield from (facet(name, "wrong-value", "y", "Y"), facet(name, "wrong-value", "NO", "N"))
    for name in ("no_payment", "scheme_ceased", "final_submission"):
        yield from (facet(name, "wrong-value", text, "Y") for text in ("N", "y"))
    yield facet("tax_month", "too-long", "008", "08")
    yield Case("tax-month-too-small", "167", 2, month(0), month(1), today=date(2014, 4, 6))
    yield Case("tax-month-too-large", "167", 2, month(13), month(12), today=LATER)
    yield from (Case("wrong-tax-year", "18A", 2, everything(tax_year=year), everything()) for year in ("2014", "2016"))


def presence_cases():
    for name in MANDATORY[1:]:  # on the wire, an employer's name can only be empty
        yield facet(name, "missing", None, level=1)
    for group in (NO_PAYMENT, INACTIVITY, QUESTIONS, ACCOUNT, CEASED):
        yield from (facet(name, "missing", None) for name in group)
        for name in group:  # each member alone asks for all the others
            first, *others = (other for other in group if other != name)
            alone = only("employment_allowance", name)
            also = tuple(code_of(other, "missing") for other in others)
            yield Case(code_of(first, "missing"), ITEMS[first][0], 2, alone, only(*group), also)
    reference = "building_society_reference"
    also = ("account-number-missing", "sort-code-missing")
    yield Case("account-holder-name-missing", "156", 2, only(reference), only(reference, *ACCOUNT), also)
    for names in REPORTABLE:
        yield Case("nothing-to-report", "constraint", 1, only("vendor_id"), only(*names))
    yield Case("nothing-to-report", "constraint", 1, only(), only(employment_allowance="N"))
    for name in AMOUNTS:
        yield Case("amounts-missing", "167", 2, only("tax_month", "final_submission"), only("tax_month", **{name: "0"}))


def date_cases():
    for number, (opens, closes) in WINDOWS.items():
        case = Case("tax-month-outside-window", "167", 2, month(number), month(number))
        yield case._replace(today=opens - DAY, passes_on=opens)
        yield (
            case._replace(today=closes + DAY, passes_on=closes) if closes else case._replace(passes_on=date(2030, 1, 1))
        )

    june = no_payment("20140606", "20140705")
    december, year = no_payment("20141206", "20150105"), no_payment("20140406", "20150405")
    fifth, sixth = date(2014, 12, 5), date(2014, 12, 6)
    for day in ("05", "07"):
        yield Case("no-payment-from-day-of-month", "137", 2, no_payment(f"201406{day}", "20140705"), june)
    for day in ("04", "06"):
        yield Case("no-payment-to-day-of-month", "137A", 2, no_payment("20140606", f"201407{day}"), june)
    yield Case("no-payment-starts-in-future", "137", 2, december, december, ("no-payment-ends-too-late",), fifth, sixth)
    running = no_payment("20141106", "20150105")
    yield Case("no-payment-ends-too-late", "137A", 2, running, running, (), fifth, sixth)
    yield Case("no-payment-ends-before-start", "137", 2, no_payment("20140706", "20140705"), june)
    yield Case(
        "no-payment-ends-before-start",
        "137",
        2,
        no_payment("20140706", "20140706"),
        june,
        ("no-payment-to-day-of-month",),
    )
    yield Case("no-payment-from-too-small", "137", 2, no_payment("20140306", "20140505"), year, today=LATER)
    yield Case("no-payment-to-too-large", "137A", 2, no_payment("20150306", "20150505"), year, today=LATER)
    also = ("no-payment-to-too-large",)
    yield Case(
        "no-payment-from-too-large",
        "137",
        2,
        no_payment("20150406", "20150505"),
        no_payment("20150306", "20150405"),
        also,
        LATER,
    )
    yield Case("no-payment-too-long", "137", 2, no_payment("20140406", "20150505"), year, also, LATER)
    also = ("no-payment-from-too-small",)
    yield Case(
        "no-payment-to-too-small",
        "137A",
        2,
        no_payment("20140306", "20140405"),
        no_payment("20140406", "20140505"),
        also,
    )

    one_month = inactivity("20141206", "20150105")
    for day in ("05", "07"):
        wrong = inactivity(f"201412{day}", "20150105")
        yield Case("inactivity-from-day-of-month", "136", 2, wrong, one_month, ("inactivity-starts-wrong-day",))
    for day in ("04", "06"):
        yield Case("inactivity-to-day-of-month", "136A", 2, inactivity("20141206", f"201501{day}"), one_month)
    yield Case("inactivity-starts-wrong-day", "136", 2, one_month, one_month, (), sixth, fifth)
    yield Case("inactivity-starts-wrong-day", "136", 2, one_month, one_month, (), date(2014, 11, 5), date(2014, 11, 6))
    backwards = inactivity("20141206", "20141205")
    yield Case("inactivity-ends-before-start", "136", 2, backwards, one_month, today=fifth - DAY)
    yield Case(
        "inactivity-ends-before-start",
        "136",
        2,
        inactivity("20141206", "20141206"),
        one_month,
        ("inactivity-to-day-of-month",),
    )
    yield Case("inactivity-already-over", "136A", 2, backwards, one_month, ("inactivity-ends-before-start",), fifth)
    yield Case("inactivity-too-long", "136A", 2, inactivity("20141206", "20160105"), inactivity("20141206", "20151205"))

    yield Case("ceased-in-future", "119", 2, ceased("20141204"), ceased("20141203"))
    yield Case("date-ceased-too-small", "119", 2, ceased("20140405"), ceased("20140406"))
    yield Case("date-ceased-too-large", "119", 2, ceased("20150406"), ceased("20150405"), today=LATER)


CASES = [*item_cases(), *presence_cases(), *date_cases()]


def syntaxes_for(texts):
    """A GFF field has 35 columns, so a longer value is a record of the wrong length there."""
    return [edifact, gff] if max(map(len, texts.values())) <= 35 else [edifact]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.code)
def test_each_clause_fails_and_passes_at_its_edge(case):
    for syntax in syntaxes_for(case.fails):
        found = findings(rti_edi.check(syntax(case.fails), today=case.today))
        assert sorted(finding.code for finding in found) == sorted([case.code, *case.also])
        assert [(f.severity, f.rule, f.level) for f in found if f.code == case.code] == [
            ("error", case.rule, case.level)
        ]
        assert "(not given)" not in "".join(finding.message for finding in found)
    for syntax in (edifact, gff):
        assert findings(rti_edi.check(syntax(case.passes), today=case.passes_on or case.today)) == []


def test_no_code_of_the_ruleset_lacks_a_case():
    ruleset = built_in().load(built_in().named("EPS15"))
    of_the_message = {clause.code for clause in ruleset.clauses() if clause.item or clause.rule != "structure"}
    tested_below = {"accounts-office-reference-lower-case", "employer-name-missing"}
    assert of_the_message == {case.code for case in CASES} | tested_below


def test_the_ruleset_has_the_38_numbered_items_and_the_message_date():
    items = built_in().load(built_in().named("EPS15")).items
    assert {name: item.rule for name, item in items.items()} == {name: entry[0] for name, entry in ITEMS.items()}
    assert len(items) == 38 + 1


@pytest.mark.parametrize("syntax", [gff, edifact])
def test_a_small_letter_in_the_accounts_office_reference_only_warns(syntax):
    report = rti_edi.check(syntax(everything(accounts_office_reference="123Pa4567890X")), today=TODAY)
    assert report.accepted
    assert [(f.rule, f.code) for f in findings(report)] == [("3", "accounts-office-reference-lower-case")]


def test_data_must_name_the_employer():
    [message] = rti_edi.read(edifact(everything()))
    nameless = {"tax_year": "2014-15", "office_number": "123", "paye_reference": "A1", "final_submission": True}
    report = rti_edi.check(nameless | {"accounts_office_reference": "123PA4567890X"}, today=TODAY)
    assert [(f.rule, f.level, f.code) for f in findings(report)] == [("4", 1, "employer-name-missing")]
    assert rti_edi.check(message, today=TODAY).accepted


@pytest.mark.parametrize("name", SETS)
def test_an_item_takes_exactly_its_character_set(name):
    for character in map(chr, [*range(32, 128), 0x09, 0xA0, 0xA3, 0xE9]):
        outside = "outside-character-set" if character not in SET_A else "character"
        report = rti_edi.check(edifact(only(*ACCOUNT, **{name: f"A{character}A"})), today=TODAY)
        assert codes(report) == ([] if character in SETS[name] else [code_of(name, outside)]), character


@pytest.mark.parametrize("syntax", [gff, edifact])
def test_a_malformed_value_silences_its_rules_and_still_counts_as_present(syntax):
    report = rti_edi.check(
        syntax(no_payment("2014", "20140705") | {"tax_month": "08", "smp_recovered": "x"}), today=TODAY
    )
    assert codes(report) == ["no-payment-from-format", "smp-recovered-format"]


def test_a_value_that_is_too_long_and_has_a_bad_character_is_told_both():
    report = rti_edi.check(edifact(everything(paye_reference="A#345678901")), today=TODAY)
    assert codes(report) == ["paye-reference-character", "paye-reference-too-long"]


def test_a_finding_works_the_dates_out():
    [finding] = findings(rti_edi.check(edifact(month(9)), today=date(2015, 1, 20)))
    assert finding.message == (
        "Tax month 9 can be sent from 6 Nov 2014 to 19 Jan 2015; today is 20 Jan 2015. "
        "Send the year-to-date figures under month 10."
    )
    assert finding.window == (date(2014, 11, 6), date(2015, 1, 19))


@pytest.mark.parametrize("day", ["00010106", "99991205"])
@pytest.mark.parametrize("today", [date.min, TODAY, date.max])
def test_wild_dates_are_rejected_without_overflow(day, today):
    report = rti_edi.check(edifact(everything(**dict.fromkeys(DATES, day))), today=today)
    assert {"137", "119"} <= {finding.rule for finding in findings(report)}
