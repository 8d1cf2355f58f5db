"""Edges of HMRC's schemas that tools/weaken found untested."""

import pytest

from rti_edi.ruleset import catalogue
from tests.support import codes
from tests.xml.documents import check, message

ONE_TOO_MANY = {
    "accounts_office_reference": ["1234PA00012345", "123PA000123456"],
    "nino": ["AB1234567A"],
    "workplace_postcode": ["A123 4AA", "AB123 4AA", "AB1 2AAA"],
    "northern_ireland_workplace_postcode": ["BT1 1AAA"],
    "tax_code": ["K1234567"],
}


@pytest.mark.parametrize("name", ["EPS26", "EPS27", "FPS26", "FPS27", "NVR"])
def test_a_value_with_one_character_too_many_fails_its_pattern(name):
    items = catalogue.load(catalogue.named(name)).items
    for key in ONE_TOO_MANY.keys() & items.keys():
        for text in ONE_TOO_MANY[key]:
            assert [clause.rule for clause, _ in items[key].judge(text).faults] == ["4085"], text


@pytest.mark.parametrize("name", ["fps27", "nvr"])
def test_the_warnings_of_the_envelope_apply_to_every_type_of_message(name):
    placeholder = catalogue.load(catalogue.named(name.upper())).xml.placeholder_password
    report = check(message(name, {"URI": "123", "Value": placeholder}))
    assert set(codes(report, "warning")) == {"vendor-id-not-four-digits", "password-is-placeholder"}
