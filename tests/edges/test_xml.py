"""Edges of HMRC's schemas and Schematron that tools/weaken found untested."""

import pytest

from rti_edi.ruleset import catalogue


@pytest.mark.parametrize(
    ("name", "item", "text"),
    [
        (name, "accounts_office_reference", text)
        for name in ("EPS27", "FPS27", "NVR")
        for text in ("1234PA00012345", "123PA000123456")
    ],
)
def test_a_value_with_one_character_too_many_fails_its_pattern(name, item, text):
    faults = catalogue.load(catalogue.named(name)).items[item].judge(text).faults
    assert [clause.rule for clause, _ in faults] == ["4085"]
