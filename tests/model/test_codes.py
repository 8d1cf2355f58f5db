"""The enumerations of coded fields, and the meanings that the tables give them."""

import enum
import re
from datetime import date

import attrs
import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.support import FIXTURES, findings
from tests.support.properties import written

TODAY = date(2026, 12, 24)


def coded_items():
    """By name, each value that some year allows, with its meaning."""
    found = {}
    for manifest in (*built_in().of_type("FPS"), *built_in().of_type("EPS"), *built_in().of_type("NVR")):
        for item in built_in().load(manifest).items.values():
            if item.limit("values"):
                found.setdefault(item.name, {}).update({code: item.meanings[code] for code in item.limit("values")})
    return found


@pytest.mark.parametrize("item", coded_items())
def test_each_coded_item_has_a_public_enum_with_its_values(item):
    codes = getattr(rti_edi, item.title().replace("_", ""))
    assert issubclass(codes, enum.StrEnum)
    assert [*codes] == [*coded_items()[item]]


@pytest.mark.parametrize(
    ("member", "meaning"),
    [
        (rti_edi.PayFrequency.FORTNIGHTLY, "fortnightly"),
        (rti_edi.LateReason.CORRECTION, "correction"),
        (rti_edi.HoursWorked.FROM_30, "30 or more"),
        (rti_edi.StartingDeclaration.FIRST_JOB, "first job"),
        (rti_edi.NiLetter.UNDER_21, "under 21"),
        (rti_edi.StudentLoanPlan.PLAN_5, "Plan 5"),
    ],
)
def test_a_name_says_what_the_tables_say(member, meaning):
    item = re.sub("(?<=.)(?=[A-Z])", "_", type(member).__name__).lower()
    assert meaning in coded_items()[item][member]


def with_payment(**changes):
    [fps] = rti_edi.read(FIXTURES / "xml" / "fps27.json")
    [job, *_] = fps.employees[0].employments
    job = attrs.evolve(job, payment=attrs.evolve(job.payment, **changes))
    return attrs.evolve(fps, employees=[attrs.evolve(fps.employees[0], employments=[job])])


@pytest.mark.parametrize("syntax", ["xml", "json"])
def test_a_member_and_its_plain_code_make_the_same_message(syntax):
    named, plain = with_payment(late_reason=rti_edi.LateReason.CORRECTION), with_payment(late_reason="H")
    assert (named, hash(named)) == (plain, hash(plain))
    assert written(named, syntax, TODAY) == written(plain, syntax, TODAY)


def test_a_wrong_code_is_told_what_each_right_one_means():
    [finding] = findings(rti_edi.check(with_payment(late_reason="Z"), today=TODAY))
    assert "G (a reasonable excuse) or H (a correction to an earlier return)" in finding.message
