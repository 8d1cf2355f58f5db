"""Renewing an IRmark. Each expected mark comes from libxml2's canonical form."""

import base64
import re

import pytest
from lxml import etree

from rti_edi.codec.xml import marks
from rti_edi.loader.catalogue import built_in
from rti_edi.model.remedies import Option
from tests.support import findings
from tests.support.audit_files import edited
from tests.support.xml_documents import XML, check, irmark, only_error

SIGNED = (XML / "fps27.xml").read_text()
OLD_MARK = re.search("<IRmark[^>]*>([^<]*)", SIGNED)[1]
MENDED = SIGNED.replace("<Sur>Example<", "<Sur >Mended<", 1).replace("<Header>", "<Header><!-- £ kept -->")


def expected(document):
    return irmark(etree.fromstring(document), comments=False)


def test_a_wrong_mark_is_shown_in_base_32_too_and_can_be_renewed():
    error, mark = only_error(MENDED.encode()), expected(MENDED.encode())
    assert mark in error.message
    assert base64.b32encode(base64.b64decode(mark)).decode() in error.message
    assert error.remedy.option is Option.RENEW_IRMARK


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_renewing_changes_the_mark_and_no_other_byte(encoding, line_end):
    text = MENDED.replace("UTF-8", encoding).replace("\n", line_end)
    mark = expected(text.encode(encoding))
    assert marks.mark_of(text.encode(encoding), built_in()) == mark
    assert marks.renewed(text.encode(encoding), built_in()) == text.replace(OLD_MARK, mark).encode(encoding)


@pytest.mark.parametrize(
    "element",
    ["", '<IRmark Type="generic"/>', '<IRmark Type="generic"></IRmark>', '<IRmark Type="generic"> <!--a-->x</IRmark>'],
)
def test_a_mark_that_is_absent_or_empty_is_supplied(element):
    document = re.sub("<IRmark.*</IRmark>", element, MENDED).encode()
    assert findings(check(marks.renewed(document, built_in()))) == []


def test_comments_in_the_body_are_removed_and_others_stay():
    document = MENDED.replace("<Gender>", "<!-->--><Gender>").replace("<IRheader>", "<IRheader><!---->").encode()
    assert marks.renewed(document, built_in()) == marks.renewed(MENDED.encode(), built_in())


@pytest.mark.parametrize("content", [SIGNED.encode(), MENDED[:-40].encode(), edited("saf-t"), b"UNA:+.? '", b""])
def test_what_needs_no_mark_or_can_have_none_is_left_alone(content):
    assert marks.renewed(content, built_in()) == content
