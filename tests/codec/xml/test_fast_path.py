"""The fast path for streamed elements changes nothing but the time taken."""

import re
from datetime import date
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rti_edi.api.sources import readings
from rti_edi.codec.options import Options
from rti_edi.codec.xml import fast, feeder
from tests.support import FIXTURES
from tools.benchmarks import fps_input

OPTIONS = Options(today=date(2026, 12, 24), keep=True)
FPS = (FIXTURES / "xml" / "fps27.xml").read_bytes()
START, END = FPS.index(b"<Employee>"), FPS.rindex(b"</Employee>") + len(b"</Employee>")
TAGS = [tag.span() for tag in re.compile(rb"<[^>]*>").finditer(FPS, START, END)]
ELEMENTS = [each.span(1) for each in re.compile(rb"(?=(<(\w+)[ >].*?</\2>))", re.DOTALL).finditer(FPS, START, END)]
INSERTIONS = [
    *(b"<!-- <Employee> -->", b"<![CDATA[<Employee></Employee>]]>", b"<?a b?>", b"<Fore/>", b"<Fore>A</Fore>"),
    *(b"&amp;", b"&apos;", b"&quot;", b"&gt;", b"&#65;", b"&x;", b"&", b">", b"\r", b"\r\n", b"\t", b" ", b"\x01"),
    *(b"0", b"X", b"\xc3\xa9", b"</Name>", b"<Starter>", b"<Starter></Starter>", b"<Starter> </Starter>"),
]
ATTRIBUTES = [b' a="1"', b' TaxRegime="C"', b" TaxRegime='C'", b' BasisNonCumulative="yes"', b' xmlns="x"', b" "]


def read(document):
    """What was read of a document that is not well formed is never used, and may differ."""
    return [each if each.readable else each._replace(data=None) for each in readings(document, OPTIONS)]


def both_ways(document):
    with mock.patch.object(feeder, "streamed_tag", return_value=None):
        generally = read(document)
    return read(document), generally


def hits(document):
    """How many elements the fast path reads."""
    results, read_content = [], fast.read_content

    def watched(*arguments):
        results.append(read_content(*arguments))
        return results[-1]

    with mock.patch.object(fast, "read_content", watched):
        list(readings(document, OPTIONS))
    return sum(result is not None for result in results)


@st.composite
def damaged(draw):
    start, end = draw(st.sampled_from(TAGS))
    first, last = draw(st.sampled_from(ELEMENTS))
    inserted = draw(st.sampled_from(INSERTIONS))
    edits = [
        FPS[:start] + inserted + FPS[start:],
        FPS[:end] + inserted + FPS[end:],
        FPS[: end - 1] + draw(st.sampled_from(ATTRIBUTES)) + FPS[end - 1 :],
        FPS[:start] + FPS[end:],
        FPS[:first] + FPS[last:],
        FPS[:last] + FPS[first:last] * draw(st.sampled_from([1, 4])) + FPS[last:],
        FPS[:start] + FPS[first:last] + FPS[start:],
    ]
    return draw(st.sampled_from(edits))


@settings(max_examples=2 * settings.default.max_examples)
@given(damaged())
def test_the_fast_path_equals_the_general_one(document):
    quickly, generally = both_ways(document)
    assert quickly == generally


def prefixed(document):
    body = document.index(b"<IRenvelope"), document.index(b"</Body>")
    inside = re.sub(rb"<(/?)(?=\w)", rb"<\1f:", document[slice(*body)]).replace(b"xmlns=", b"xmlns:f=")
    return document[: body[0]] + inside + document[body[1] :]


@pytest.mark.parametrize("respell", [bytes, prefixed, lambda document: document.replace(b"\n", b"\r\n")])
def test_the_fast_path_reads_ordinary_employees_across_chunks(tmp_path, respell):
    fps_input.write(tmp_path / "fps.xml", 60)
    document = respell((tmp_path / "fps.xml").read_bytes())
    quickly, generally = both_ways(document)
    assert quickly == generally
    assert hits(document) >= 59
