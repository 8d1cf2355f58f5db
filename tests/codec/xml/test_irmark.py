"""The IRmark. Each expected mark comes from libxml2's canonical form, or from HMRC."""

import re

import pytest
from lxml import etree

from rti_edi.syntax.canonical import Canonical
from rti_edi.syntax.xml_parser import Parser
from tests.support import SHARED, codes, findings, needs_shared, statuses
from tests.support.xml_documents import XML, check, edit, faults, find, irmark, message, only_error, signed, tree

NAMES = ("eps27", "fps27")


def source(name):
    return (XML / f"{name}.xml").read_text().split("\n", 1)[1]


def prefixed(text):
    """The envelope under one prefix and the payload under another, both declared on the root."""
    before, payload, after = re.split(r"(?s)(<IRenvelope.*</IRenvelope>)", text)
    declaration = re.search(r' xmlns="[^"]*"', payload)[0]

    def under(prefix, part):
        return re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}:", part)

    before = before.replace(" xmlns=", declaration.replace("xmlns", "xmlns:r") + " xmlns:g=")
    return under("g", before) + under("r", payload.replace(declaration, "")) + under("g", after)


def replacing(old, new):
    def change(text):
        assert old in text
        return text.replace(old, new, 1)

    return change


SPELLINGS = {
    "prefixes": prefixed,
    "inherited namespaces": replacing("<GovTalkMessage ", '<GovTalkMessage xmlns:z="urn:z" xmlns:a="urn:a" '),
    "a namespace declared again": replacing("<Body>", '<Body xmlns="http://www.govtalk.gov.uk/CM/envelope">'),
    "an unused namespace": replacing("<EmpRefs>", '<EmpRefs xmlns:unused="urn:unused">'),
    "a schema hint": replacing(
        "<IRenvelope ", '<IRenvelope xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:schemaLocation="a&#9;b" '
    ),
    "one line": lambda text: re.sub(r">\s+<", "><", text),
    "tabs": lambda text: text.replace("  ", "\t"),
    "a processing instruction": replacing("<EmpRefs>", "<EmpRefs><?page break?>"),
    "a carriage return by number": replacing("<EmpRefs>", "<EmpRefs>&#13;"),
    "a comment outside the Body": replacing("<Header>", "<Header><!-- ours -->"),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_mark_is_verified_however_the_document_is_spelt(name, spelling):
    assert findings(check(signed(SPELLINGS[spelling](source(name))))) == []


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"\n", b"\r\n"),
        (b"<OfficeNo>123", b"<OfficeNo ><![CDATA[12]]>&#x33;"),
        (b'Type="generic"', b"Type = 'generic'"),
        (b'BasisNonCumulative="yes" TaxRegime="S"', b'TaxRegime="S" BasisNonCumulative="yes"'),
        (b"<?xml", b"\xef\xbb\xbf<?xml"),
        (b"not-a-real-password", b"another"),
    ],
)
def test_the_mark_survives_what_the_canonical_form_hides(name, old, new):
    assert findings(check((XML / f"{name}.xml").read_bytes().replace(old, new))) == []


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("encoding", ["UTF-16", "UTF-16BE", "ISO-8859-1", "windows-1252", "US-ASCII"])
def test_the_mark_is_of_utf_8_whatever_the_encoding(name, encoding):
    agent = {"PeriodEnd+": "<Agent><Address><Line>£1 &amp; €2 &lt;Shop&gt;</Line></Address></Agent>"}
    assert findings(check(signed(edit(tree(name), agent), encoding))) == []


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<EmpRefs>", "<EmpRefs> "),
        ("</IRmark>", "</IRmark> "),
        ("<GovTalkMessage ", '<GovTalkMessage xmlns:a="urn:a" '),
    ],
)
def test_any_change_to_the_canonical_body_breaks_the_mark_and_the_right_one_is_given(name, old, new):
    changed = replacing(old, new)(source(name)).encode()
    error = only_error(changed)
    assert (error.rule, error.code, error.level) == ("2021", "irmark-wrong", 1)
    assert irmark(etree.fromstring(changed)) in error.message


def test_a_missing_mark_is_2022_and_an_empty_one_2021():
    assert faults(message("eps27", {"IRmark": None})) == [("2022", "irmark-missing")]
    assert faults(etree.tostring(edit(tree("eps27"), {"IRmark": ""}))) == [("2021", "irmark-wrong")]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("counted", [True, False])
def test_with_comments_in_the_body_either_mark_is_accepted_with_a_warning(name, counted):
    report = check(signed(replacing("<EmpRefs>", "<EmpRefs><!-- ours -->")(source(name)), comments=counted))
    assert (statuses(report), codes(report, "warning")) == (["Accepted"], ["irmark-covers-comments"])


@needs_shared
@pytest.mark.parametrize("kind", ["EPS", "FPS", "NVR"])
def test_the_marks_of_hmrcs_samples_recompute(kind):
    sample = (SHARED / f"rti-xml/2014-15/{kind}-sample.xml").read_bytes()
    canonical, parser = Canonical("Body", "IRmark"), Parser()
    canonical.connect(parser.expat)
    parser.read([sample])
    assert canonical.digests()[0] == find(etree.fromstring(sample), "IRmark").text
