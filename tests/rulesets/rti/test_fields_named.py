"""A finding about data names the field to change, in ``item`` and ``path``, and changing that field can clear it."""

import copy
import functools
import json
import re
from datetime import date
from random import Random

import attrs
import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from rti_edi.model.message import to_data
from rti_edi.testing.faults import Breaker
from rti_edi.testing.search import Search
from tests.rulesets.rti.rule_cases import CASES
from tests.support import FIXTURES, TODAY, findings
from tests.support.properties import RULESETS, written

THIS_YEAR = date(2026, 12, 24)
NO_ONE_FIELD = {"nothing-to-report"}  # any of many would do, and its message lists them
CHOSEN_OR_GIVEN = {"wrong-tax-year", "tax-year-missing", "message-date-missing"}  # data cannot fail these
OF_THE_WIRE = {  # the envelope, and wrappers with nothing in them
    *("wrong-message-class", "wrong-tax-year", "period-end-outside-year", "keys-missing", "key-not-in-envelope"),
    *("office-number-differs-from-key", "paye-reference-differs-from-key", "final-submission-says-nothing"),
    *("state-aid-says-nothing", "address-says-nothing", "secondment-says-nothing", "amounts-missing"),
}


@functools.cache
def search_for(name, today, syntax=None):
    return Search(built_in().load(built_in().named(name), syntax), today)


def elements_in(message, ruleset):
    """The names of XML's that a message uses, less those that are plain words or are in a label."""
    labels = " ".join(item.label for item in ruleset.items.values())
    names = {node.local for root in ruleset.xml.roots.values() for _, node in root.walk()}
    return [
        word
        for word in re.findall(r"\b[A-Z]\w*[A-Z]\w*|\bSur\b|\bFore\b", message)
        if word in names - {*labels.split()}
    ]


def can_be_cleared(search, data, finding):
    """Whether some value of the field, or its absence, does away with the finding."""
    rng = Random(0)
    for attempt in range(200):
        changed = copy.deepcopy(data)
        places = list(search.places(changed, {finding.item}, finding.path))
        place = rng.choice(places)
        if attempt == 0:
            place.stack[-1].pop(finding.item, None)
        else:
            search.change(place, rng, keep=True)
        if not any((each.code, each.path) == (finding.code, finding.path) for each in search.judge(changed)):
            return True
    return False


def hold(search, data, code):
    finding = next(each for each in search.judge(data) if each.code == code)
    assert re.fullmatch(rf".*\.{finding.item}(\[[0-9]+\])?", finding.path)
    assert can_be_cleared(search, data, finding)
    assert elements_in(finding.message, built_in().load(search.ruleset.manifest, "xml")) == []


def cases_as_data(name):
    """By code, a message that fails each rule of an XML ruleset, if data can."""
    found = {}
    for case in (each for each in CASES if each.fixture == name.lower() and each.code not in NO_ONE_FIELD):
        document, today = case.sent(case.fails)
        search = search_for(name, today or THIS_YEAR)
        data = to_data(attrs.evolve(rti_edi.read(document)[0], envelope=None))
        if case.code not in found and any(each.code == case.code for each in search.judge(data)):
            found[case.code] = search, data
    return found


@pytest.mark.parametrize("name", [name for name in RULESETS if search_for(name, THIS_YEAR).ruleset.dialect == "xml"])
def test_changing_the_field_that_a_rule_of_xml_names_can_clear_it(name):
    found = cases_as_data(name)
    for code, (search, data) in found.items():
        hold(search, data, code)
    left_out = {case.code for case in CASES if case.fixture == name.lower()} - found.keys()
    assert left_out <= NO_ONE_FIELD | OF_THE_WIRE


@pytest.mark.parametrize("code", sorted({rule.clause.code for _, rule in search_for("EPS15", TODAY).rules}))
def test_changing_the_field_that_a_rule_of_edi_names_can_clear_it(code):
    search = search_for("EPS15", TODAY)
    if code in NO_ONE_FIELD | CHOSEN_OR_GIVEN:
        assert all(rule.target_path or code in NO_ONE_FIELD for _, rule in search.rules if rule.clause.code == code)
    else:
        hold(search, Breaker(search, code).broken(Random(1), Random(2)), code)


def fps():
    return json.loads((FIXTURES / "xml" / "fps27.json").read_text())[0]


def fields(data, path="$"):
    for key, value in data.items():
        yield f"{path}.{key}"
        if isinstance(value, dict):
            yield from fields(value, f"{path}.{key}")
        elif isinstance(value, list) and isinstance(value[0], dict):
            yield from (each for at, entry in enumerate(value) for each in fields(entry, f"{path}.{key}[{at}]"))


def without(data, path):
    *steps, last = [int(step) if step.isdigit() else step for step in re.findall(r"\w+", path)]
    del functools.reduce(lambda part, step: part[step], steps, data)[last]
    return data


def test_a_field_that_is_needed_and_left_out_is_named():
    ruleset, named = built_in().load(built_in().named("FPS27")), set()
    for path in set(fields(fps())) - {"$.type", "$.tax_year", "$.employees"}:
        errors = findings(rti_edi.check(without(fps(), path), today=THIS_YEAR), "error")
        assert all(
            elements_in(error.message, ruleset) == [] and "leave it out if" not in error.message for error in errors
        )
        if errors and not path.endswith((".nino", ".start_date", ".payment_date")):  # these call for something else
            assert (path, path.rpartition(".")[2]) in [(error.path, error.item) for error in errors]
            named.add(path.rpartition(".")[2])
    assert named >= {"birth_date", "starting_declaration", "month_number", "student_loan_plan", "tax_code", "surname"}


@pytest.mark.parametrize(("form", "name"), [("json", "starting_declaration"), ("xml", "StartDec")])
def test_a_remedy_names_the_field_in_the_words_of_its_form(form, name):
    data = without(fps(), "$.employees[1].employments[0].starter.starting_declaration")
    errors = findings(rti_edi.check(written(data, form, THIS_YEAR), today=THIS_YEAR), "error")
    assert {(error.item, re.split("[./]", error.path)[-1]) for error in errors} == {("starting_declaration", name)}
    assert all(f"dd {name}" in error.message for error in errors)


@pytest.mark.parametrize("form", ["json", "xml"])
@pytest.mark.parametrize(("payroll_id", "subject"), [("JOB9", "payroll ID JOB9"), (None, "employment 2")])
def test_a_finding_about_a_second_employment_names_that_one(form, payroll_id, subject):
    data = fps()
    jobs = data["employees"][0]["employments"]
    jobs.append({**copy.deepcopy(jobs[0]), "payroll_id": payroll_id})
    jobs[1]["payment"]["tax_code"] = "1257"
    [error] = findings(rti_edi.check(written(data, form, THIS_YEAR), today=THIS_YEAR), "error")
    assert error.subject == f"Employee 1, {subject}"
