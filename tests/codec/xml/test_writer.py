"""The writer hashes as it goes. libxml2's canonical form is the second opinion."""

import json
import tracemalloc

import pytest
from lxml import etree

import rti_edi
from rti_edi.codec.xml.writer import write_xml
from rti_edi.loader.catalogue import built_in
from tests.support.xml_documents import TODAY, XML, find, irmark

ENVELOPE = {"sender": "A", "mode": "test", "password": "secret"}
AWKWARD = ["A & B", "<a>", "]]>", '"a"', "a\tb", "a\r\nb", "£é𝄞", "\x7f", " ", ""]


def fps():
    data = json.loads((XML / "fps27.json").read_text())
    return data[0] if isinstance(data, list) else data


@pytest.mark.parametrize("text", AWKWARD)
def test_any_text_is_written_so_that_it_reads_back_and_the_mark_is_right(text):
    data = fps()
    employee = data["employees"][0]
    employee["surname"] = employee["employments"][0]["payment"]["tax_regime"] = text
    employee["employments"][0]["starter"] = {}
    root = etree.fromstring(rti_edi.write(data, "xml", envelope=rti_edi.Envelope(**ENVELOPE), today=TODAY, force=True))
    assert (find(root, "Sur").text or "", find(root, "TaxCode").get("TaxRegime")) == (text, text)
    assert find(root, "IRmark").text == irmark(root)


def test_a_character_that_xml_cannot_carry_is_refused():
    data = fps()
    data["employees"][0]["surname"] = "A\x01"
    with pytest.raises(rti_edi.WriteError, match=r"XML cannot carry|U\+0001"):
        rti_edi.write(data, "xml", envelope=rti_edi.Envelope(**ENVELOPE), today=TODAY, force=True)


def test_writing_holds_one_employee_at_a_time(tmp_path):
    ruleset = built_in().load(built_in().named("FPS27"), "xml")

    def peak(employees):
        values = {"office_number": "123", "employees": [{"surname": "Example", "gender": "F"}] * employees}
        with (tmp_path / "fps.xml").open("wb") as out:
            tracemalloc.start()
            try:
                write_xml(ruleset, values, ENVELOPE, TODAY, out)
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    _, small, large = peak(1), peak(100), peak(1100)
    assert (large - small) / 1000 < 10  # bytes; each is written as over 200
