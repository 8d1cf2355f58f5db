"""The fast path for audit files changes nothing but the time taken."""

import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rti_edi.codec.options import Options
from tests.rulesets.audit.rule_cases import CASES
from tests.support.audit_files import EXTENSION, edited, found
from tests.support.properties import IS_LONG, share
from tests.support.xml_paths import generally, quickly
from tools.benchmarks import saf_t_input

OPTIONS = Options(today=date(2026, 12, 24))
AUDIT_FILES = ["saf-t", "saf-p", "saf-oss"]
INSERTIONS = [
    *("<!-- <Line> -->", "<!-- </Line> -->", "<![CDATA[1]]>", "<?a b?>", "<Line>", "</Line>", "<Tax/>", EXTENSION),
    *("&amp;", "&lt;", "&#49;", "&", ">", "\r", "\r\n", "\t", " ", "0", "-", "é", "<Tax> </Tax>", "<Tax></Tax>"),
]


@st.composite
def damaged(draw):
    text = edited(draw(st.sampled_from(AUDIT_FILES))).decode()
    for _ in range(draw(st.integers(1, 2))):
        spans = [each.span(1) for each in re.finditer(r"(?=(<(\w+)>.*?</\2>))", text, re.DOTALL)]
        (start, end), (first, last) = draw(st.sampled_from(spans)), draw(st.sampled_from(spans))
        at = draw(st.sampled_from([start, text.index(">", start) + 1, text.rindex("<", 0, end), end]))
        inserted = draw(st.sampled_from([*INSERTIONS, *[text[start:end]] * 6, text[first:last]]))
        text = draw(st.sampled_from([*[text[:at] + inserted + text[at:]] * 3, text[:start] + text[end:]]))
    return text.encode()


@share(0.3)
@given(damaged())
def test_a_damaged_file_gets_the_same_findings_either_way(content):
    assert quickly(content, OPTIONS)[0] == generally(content, OPTIONS)


@pytest.mark.parametrize("name", AUDIT_FILES)
def test_each_failing_case_gets_the_same_findings_either_way(name):
    for edits in list(CASES[name].values())[:: 1 if IS_LONG else 4]:
        content = edited(name, *edits).replace(b"\n", b"\r\n")
        assert quickly(content, OPTIONS)[0] == generally(content, OPTIONS)


@pytest.mark.parametrize("prefix", [b"", b"n1:"])
def test_a_plain_ledger_is_read_by_the_fast_path_across_chunks(prefix, tmp_path, monkeypatch):
    monkeypatch.setattr(saf_t_input, "_CUSTOMERS", 1)
    saf_t_input.write(tmp_path / "a.xml", 150)
    content = (tmp_path / "a.xml").read_bytes().replace(b"Goods sold", "Tea &amp; crêpes".encode())
    content = re.sub(rb"(</?)(?=\w)", rb"\1" + prefix, content).replace(b"xmlns", b"xmlns:n1" if prefix else b"xmlns")
    [(reading, _)], elements_read = quickly(content, OPTIONS)
    assert (reading.status, reading.findings) == ("Accepted", ())
    assert elements_read >= 150


def test_length_is_counted_in_the_declared_encoding():
    latin = edited("saf-t", ("UTF-8", "ISO-8859-1"), ("<RecordID>1", "<RecordID>" + "\xc3\xa9" * 10))
    assert [finding.code for finding in found(latin)] == ["value-too-long"]
    assert found(latin.replace(b"ISO-8859-1", b"UTF-8")) == []
