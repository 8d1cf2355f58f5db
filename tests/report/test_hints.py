"""Findings say where a missing element goes, and when spaces are all that is wrong."""

import json
from datetime import date

import pytest

import rti_edi
from tests.support import FIXTURES, findings
from tests.support.audit_files import edited, found
from tests.support.xml_documents import TODAY, message, only_error

[FPS] = json.loads((FIXTURES / "xml" / "fps27.json").read_bytes())


def test_a_missing_element_is_placed_inside_its_parent_and_after_its_neighbour():
    error = findings(rti_edi.check(FIXTURES / "xml" / "eps27-faulty.xml", today=date(2026, 11, 30)))[0]
    assert error.message.endswith(" COTAXRef goes inside EmpRefs, after AORef.")


def test_a_missing_parent_is_placed_too():
    error = only_error(message("fps27", {"NINO": None}))
    assert error.message.endswith(" Line is part of Address, which goes inside EmployeeDetails, after Name.")


def test_data_is_not_told_about_elements():
    [eps] = json.loads((FIXTURES / "xml" / "eps27.json").read_bytes())
    [error] = findings(rti_edi.check(eps | {"corporation_tax_reference": None}, today=TODAY), "error")
    assert (error.rule, "EmpRefs" in error.message) == ("7953", False)


def test_an_iban_that_is_too_long_only_with_its_spaces_is_told_to_lose_them():
    [finding] = found(edited("saf-t", ("GB82WEST12345698765432", "MT84 MALT 0110 0001 2345 MTLC AST0 01S")))
    assert finding.message.endswith(" Remove the spaces.")
    assert found(edited("saf-t", ("GB82WEST12345698765432", "MT84MALT011000012345MTLCAST001S"))) == []


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"nino": "AA 00 00 01 A"}, "Remove the spaces."),
        ({"nino": "AA 00 00 01 AA"}, None),
        ({"surname": "A" * 35 + " "}, "Remove the spaces around it."),
        ({"surname": "A" * 20 + " " + "B" * 15}, None),
        ({"address_lines": ["FLAT 12 THE OLD BREWERY LONG STREET W", "Exampleton"]}, None),
    ],
)
def test_spaces_are_blamed_only_if_removing_them_is_enough_and_does_no_harm(changes, hint):
    fps = FPS | {"employees": [FPS["employees"][0] | changes]}
    error = findings(rti_edi.check(fps, today=TODAY), "error")[0]
    assert error.message.endswith(hint) if hint else "Remove the spaces" not in error.message
