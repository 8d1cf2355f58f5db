"""Edges of HMRC's schemas that tools/weaken found untested."""

from datetime import date

import pytest
from lxml import etree

from rti_edi.loader.catalogue import built_in
from tests.support import codes
from tests.support.xml_documents import TODAY, check, find, message, tree

ONE_TOO_MANY = {
    "accounts_office_reference": ["1234PA00012345", "123PA000123456"],
    "nino": ["AB1234567A"],
    "workplace_postcode": ["A123 4AA", "AB123 4AA", "AB1 2AAA"],
    "northern_ireland_workplace_postcode": ["BT1 1AAA"],
    "tax_code": ["K1234567"],
}


@pytest.mark.parametrize("name", ["EPS26", "EPS27", "FPS26", "FPS27", "NVR"])
def test_a_value_with_one_character_too_many_fails_its_pattern(name):
    items = built_in().load(built_in().named(name)).items
    keys = ONE_TOO_MANY.keys() & items.keys()
    assert keys
    for key in keys:
        for text in ONE_TOO_MANY[key]:
            assert [clause.rule for clause, _ in items[key].judge(text).faults] == ["4085"], text


@pytest.mark.parametrize("name", ["eps26", "fps26", "fps27", "nvr"])
def test_the_rules_of_the_envelope_apply_to_every_message_and_year(name):
    def found(document):
        return set(codes(check(document, date(2025, 12, 3) if "26" in name else TODAY), severity=None))

    placeholder = built_in().load(built_in().named(name.upper())).xml.placeholder_password
    whole = message(name)
    assert found(whole) == set()
    assert found(message(name, {"URI": "123"})) == {"vendor-id-not-four-digits"}
    assert found(message(name, {"Value": placeholder})) == {"password-is-placeholder"}
    assert found(message(name, {"SenderID": None})) == {"credentials-missing"}
    assert found(message(name, {"Qualifier": "poll"})) == {"not-a-submission"}
    assert found(message(name, {"IRmark": None})) == {"irmark-missing"}
    assert found(whole.replace(b"<EmpRefs>", b"<EmpRefs> ")) == {"irmark-wrong"}
    assert found(whole.replace(b"<EmpRefs>", b"<EmpRefs><!-- ours -->")) == {"irmark-covers-comments"}
    assert found(etree.tostring(find(tree(name), "IRenvelope"))) == {"envelope-not-checked"}
