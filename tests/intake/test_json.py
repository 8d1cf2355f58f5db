"""The JSON reader: its three forms, its faults, and the places that it gives."""

from decimal import Decimal

import pytest

import rti_edi
from rti_edi.syntax import limits
from tests.support import findings
from tests.support.edi_samples import check, outcome
from tests.support.json_samples import ONE, also


@pytest.mark.parametrize(("text", "count"), [(ONE, 1), (f" [{ONE},\n{ONE}] ", 2), (f"{ONE}\r\n\n{ONE}\n", 2)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "utf-32-be"])
def test_one_object_a_list_and_json_lines_are_read_in_any_unicode(text, count, encoding):
    assert [each.status for each in check(text.encode(encoding)).results] == ["Accepted"] * count


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("[]", "no-message", "empty"),
        (f"[{ONE},]", "malformed-json", "comma after the last"),
        (f"[{ONE} {ONE}]", "malformed-json", "comma or ]"),
        (f"[{ONE}] x", "malformed-json", "nothing may follow"),
        ("[1]", "malformed-json", "must be an object"),
        (also(""), "malformed-json", "double quotes"),
        (also('"a": "\\x"'), "malformed-json", "escape"),
        (also('"a": 1e99999999999999999999'), "malformed-json", "too large"),
        *((text, "cut-off", "cut off") for text in ("[", f"[{ONE}", f"[{ONE},", ONE[:-1], ONE[:20])),
        ("[".encode("utf-16") + b"\0", "wrong-encoding", "UTF-16"),
        (also('"employer_name": "B"'), "repeated-item", "employer_name is given twice"),
        (also('"smp_recoverd": "1.00"'), "unknown-item", "smp_recovered?"),
        (also('"spp_recovered": "1.00"'), "item-of-another-year", "2026-27"),
        (also('"envelope": []'), "wrong-type", "object"),
        (also('"type": "P60"'), "unknown-message-type", "EPS"),
        ("{}", "unknown-tax-year", "tax_year"),
        ('{"tax_year": "2019-20"}', "unsupported-message", "2019-20"),
        (also('"smp_recovered": NaN'), "smp-recovered-format", "finite"),
        (also('"smp_recovered": 1.001'), "smp-recovered-format", "fraction of a penny"),
    ],
)
def test_a_fault_is_one_finding_that_names_its_cause(text, code, words):
    [finding] = findings(check(text))
    assert finding.code == code
    assert words in finding.message


def test_a_number_is_read_exactly():
    [message] = rti_edi.read(also('"cis_deductions_suffered": 9999999999.99').encode())
    assert message.cis_deductions_suffered == Decimal("9999999999.99")


@pytest.mark.parametrize("blank_lines", [2, 3 * limits.CHUNK])
def test_bytes_that_are_not_utf_8_are_refused_with_their_line(blank_lines):
    text = "[" + "\n" * blank_lines + ONE.replace("EXAMPLE", "O\u2019É") + "]"
    [finding] = findings(check(text.encode("cp1252")))
    assert (finding.code, finding.line) == ("wrong-encoding", blank_lines + 1)
    assert finding.message == "This line is not valid UTF-8. Save the file as UTF-8."


@pytest.mark.parametrize("broken", [ONE[:-1], ONE[:20], ONE[:12], "{oops}", "oops"])
def test_a_broken_line_is_rejected_alone(broken):
    results = check(f"{ONE}\n{broken}\n{ONE}\n").results
    assert [each.status for each in results] == ["Accepted", "Rejected", "Accepted"]
    assert [(each.code, each.line) for each in results[1].findings] == [("malformed-json", 2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_finding_has_the_line_column_offset_and_path_of_its_value(encoding):
    second = also(f'"envelope": {{"sender": "é"}},{" " * 5000}\n "sort_code": "12"').replace("A1", "A2")
    data = f"[{ONE},\n{second}]".encode(encoding)
    [finding] = [each for each in findings(check(data)) if each.code == "sort-code-format"]
    assert (finding.line, finding.column, finding.path) == (3, 16, "$[1].sort_code")
    assert data[finding.offset :].decode("utf-16-le" if encoding == "utf-16" else encoding) == '12"}]'


def test_a_key_that_comes_twice_is_found_at_any_depth():
    text = '{"type": "NVR", "employees": [{}, {"forenames": ["A"], "surname": "B", "surname": "C"}]}'
    [finding] = [each for each in findings(check(text)) if each.code == "repeated-item"]
    assert (finding.path, finding.offset) == ("$.employees[1].surname", text.index('C"'))


def test_a_message_longer_than_a_chunk_is_read_whole():
    long = also(f'{" " * 3 * limits.CHUNK}"product_name": "A]}}\\""')
    assert outcome(f"[{long},{ONE.replace('A1', 'A2')}]") == [["product-name-character"], []]
    assert outcome(long[:-5]) == [["cut-off"]]
