"""The fast path decodes character data as libxml2 does, whichever of its shortcuts it takes."""

import itertools

from lxml import etree

from rti_edi.codec.xml.fast import markup
from rti_edi.syntax.xml import interleaved

PARTS = [
    "a",
    ">",
    "\r\n",
    "&amp;",
    "&#38;",
    "amp;",
    "<!--é &amp; >\r-->",
    "<!--<![-->",
    "<![CDATA[b]]>",
    "<![CDATA[&]]>",
]


def test_every_mixture_of_text_references_comments_and_cdata():
    for first, second, third in itertools.product(PARTS, repeat=3):
        source = f"<r><a>x{first}{second}</a><b>{third}y</b></r>"
        tree = etree.fromstring(source)
        decoded = markup.decode(markup.split(source)[1])
        assert decoded.texts == [each.xpath("string()") for each in tree], source
        for data, with_comments in ((decoded.canonical, False), (decoded.with_comments, True)):
            expected = etree.tostring(tree, method="c14n", with_comments=with_comments).decode()
            assert interleaved(["<r><a>", "</a><b>", "</b></r>"], data) == expected, source
