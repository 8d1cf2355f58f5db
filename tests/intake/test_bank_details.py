"""An account number is masked in every output, whichever of the bank's fields it is in."""

import json
import re

import pytest

import rti_edi
from rti_edi.report import formats
from tests.support import FIXTURES, TODAY, run
from tests.support.json_samples import ITEMS
from tests.support.sheets import BANK, as_csv, as_xlsx

NUMBER = "73915824"
FIELDS = (*BANK, "building_society_reference")
ENVELOPE = rti_edi.Envelope(sender="SENDERID", icr="1", mode="test")
SOUND = {"account_holder_name": "HOLDER", "account_number": "11112222", "sort_code": "333444"}
SOUND["building_society_reference"] = "ROLL"


def assert_is_masked(content):
    results = rti_edi.check(content, today=TODAY).results
    outputs = [formats.named(name).render(results) for name in formats.NAMES]
    for arguments in (["show"], ["convert", "--to", "xml", "--sender", "S", "--mode", "test"]):
        result = run(*arguments, "-", "--today", TODAY, stdin=content)
        outputs += [result.stderr, result.stdout if arguments == ["show"] else ""]
    for output in [*outputs, repr(results)]:
        assert not re.search("7391.?58", output)


def on_the_wire(syntax, field, text):
    content = rti_edi.write(ITEMS | SOUND, syntax, envelope=ENVELOPE, today=TODAY)
    assert SOUND[field].encode() in content
    return content.replace(SOUND[field].encode(), text.encode())


def test_the_sample_with_two_columns_swapped():
    assert_is_masked((FIXTURES / "faults" / "swapped-bank-columns.csv").read_bytes())


@pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")
@pytest.mark.parametrize("text", [NUMBER, "7391 5824", f"41-02-03 {NUMBER}", f"A/C {NUMBER} #"])
@pytest.mark.parametrize("field", FIELDS)
def test_in_every_syntax(field, text):
    changes = SOUND | {field: text}
    for content in (as_csv(changes), as_xlsx(changes), json.dumps(ITEMS | changes).encode()):
        assert_is_masked(content)
    for syntax in ("gff", "edifact", "xml"):
        assert_is_masked(on_the_wire(syntax, field, text))


@pytest.mark.parametrize("field", FIELDS)
def test_as_a_number_in_a_workbook_or_in_json(field):
    changes = SOUND | {field: int(NUMBER)}
    assert_is_masked(as_xlsx(changes))
    assert_is_masked(json.dumps(ITEMS | changes).encode())


@pytest.mark.parametrize("column", ["tax_month", "tax_year", "office_number", "no_payment", "date_ceased", ""])
def test_in_a_column_of_a_sheet_that_cannot_take_it(column):
    assert_is_masked(as_csv({column: NUMBER}))


@pytest.mark.parametrize("field", FIELDS)
def test_in_the_repr_of_a_message(field):
    assert NUMBER not in repr(rti_edi.Eps(**{field: NUMBER}))


def test_a_sort_code_is_still_shown():
    assert "010203" in run("show", "-", "--today", TODAY, stdin=as_csv(BANK)).stdout
