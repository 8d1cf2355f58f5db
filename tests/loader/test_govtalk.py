"""A user's ruleset may extend the GovTalk envelope alone, or all that RTI returns share."""

import pytest
from lxml import etree

import rti_edi
from tests.support.xml_documents import TODAY, find, irmark

MANIFEST = 'name = "Note"\ntitle = "A note"\ntype = "NOTE"\nsyntaxes = ["xml"]\nnamespace = "urn:example:note"\n'
ON_GOVTALK = """
[constants]
govtalk_class = "'EXAMPLE-NOTE'"
[items.office_number]
label = "Office"
[structures]
IRenvelope = ["IRheader", "Office: office_number"]
IRheader = ["IRmark?"]
[derived]
_gateway_keys = [{ kind = "'Office'", text = "office_number" }]
"""
ON_RTI = '[structures]\nIRenvelope = ["IRheader", "EmpRefs"]\n'
REFERENCES = {"paye_reference": "AB456", "accounts_office_reference": "123PA00012345"}


@pytest.mark.parametrize(
    ("base", "tables", "items", "message_class", "key"),
    [
        ("govtalk", ON_GOVTALK, {}, "EXAMPLE-NOTE", "Office"),
        ("rti", ON_RTI, REFERENCES, "HMRC-PAYE-RTI-NOTE", "TaxOfficeNumber"),
    ],
    ids=["govtalk", "rti"],
)
def test_the_class_and_the_keys_are_parameters(tmp_path, base, tables, items, message_class, key):
    (tmp_path / "ruleset.toml").write_text(f'{MANIFEST}extends = ["{base}"]\n')
    (tmp_path / "note.toml").write_text(tables)
    note = {"type": "NOTE", "office_number": "123", "vendor_id": "0000", **items}
    envelope = rti_edi.Envelope(mode="test", sender="EXAMPLE", password="x")
    written = rti_edi.write(note, "xml", envelope=envelope, today=TODAY, rules=tmp_path)
    root = etree.fromstring(written)
    assert (find(root, "Class").text, find(root, "Key").get("Type")) == (message_class, key)
    assert find(root, "IRmark").text == irmark(root)
    [result] = rti_edi.check(written.replace(message_class.encode(), b"OTHER"), today=TODAY, rules=tmp_path).results
    assert [finding.code for finding in result.findings] == ["wrong-message-class"]
