"""The fast path for streamed elements changes nothing but the time taken."""

import copy
import json
import re
from datetime import date

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rti_edi
from rti_edi.api.checking import with_ledger
from rti_edi.codec.options import Options
from rti_edi.codec.xml.fast import transitions
from rti_edi.loader.catalogue import Catalogue, built_in
from tests.support import FIXTURES, rules_of_every_kind
from tests.support.properties import edits
from tests.support.xml_paths import generally, quickly
from tools.benchmarks import fps_input

OPTIONS = Options(today=date(2026, 12, 24), catalogue=Catalogue(advice=True))
FPS = (FIXTURES / "xml" / "fps27.xml").read_bytes().replace(b"<GatewayTest>1", b"<GatewayTest>0")
EMPLOYEES = FPS.count(b"<Employee>")
INSERTIONS = [
    *(
        b"<!-- <Employee> -->",
        b"<!--\n\xc3\xa9\r\n-->",
        b"<!-- -- -->",
        b"<!-- </Employee> -->",
        b"<!---->",
        b"<?a b?>",
    ),
    *(b"<![CDATA[<Employee></Employee>]]>", b"<![CDATA[]]>", b"<![CDATA[ ]]>", b"<![CDATA[1]]>", b"<![CDATA[&]]]>"),
    *(b"&amp;", b"&apos;", b"&quot;", b"&gt;", b"&#65;", b"&#x20;", b"&#13;", b"&#1;", b"&#xD800;", b"&x;", b"&", b"<"),
    *(
        b">",
        b"]]>",
        b"]",
        b"\r",
        b"\r\n",
        b"\n",
        b"\t",
        b" ",
        b"\x01",
        b"0",
        b"X",
        b"\xc3\xa9",
        b"\xe9",
        b"\xef\xbf\xbe",
    ),
    *(b"<Fore/>", b"<Fore>A</Fore>", b"<Fore></Fore>", b"<Fore> </Fore>", b"<Fore>A</Sur>", b"<x:Fore>A</x:Fore>"),
    *(b"</Name>", b"<Starter>", b"<Starter></Starter>", b"<Starter> </Starter>", b"<Starter />", b"</Starter/>"),
]
ATTRIBUTES = [
    *(b' a="1"', b' xmlns="x"', b" ", b"\n", b' BasisNonCumulative="yes"', b' PlanType="02"', b"/"),
    *(b' TaxRegime="C"', b" TaxRegime = 'C'", b' TaxRegime=">"', b' TaxRegime="&#67;"', b' TaxRegime=""'),
    b' TaxRegime="S" BasisNonCumulative="yes"',
]


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    """HMRC's rules, advice, a user's rules of each kind, and a ledger that knows these people by other payroll IDs."""
    folder = rules_of_every_kind.write_folders(tmp_path_factory.mktemp("rules"))
    ledger = tmp_path_factory.mktemp("ledger") / "ledger.db"
    earlier = FPS.replace(b"<PayId>", b"<PayId>X").replace(b">2026-11-", b">2026-10-").replace(b"No>8<", b"No>7<")
    rti_edi.Ledger(ledger).add(earlier, employees=True)
    return with_ledger(attrs.evolve(OPTIONS, catalogue=Catalogue([folder], advice=True)), ledger)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([FPS, rules_of_every_kind.with_the_check(FPS)]))
    for _ in range(draw(st.integers(1, 2))):
        within = text.index(b"<Employee>"), text.rindex(b"</Employee>") + len(b"</Employee>")
        start, end = draw(st.sampled_from([tag.span() for tag in re.compile(rb"<[^>]*>").finditer(text, *within)]))
        elements = re.compile(rb"(?=(<(\w+)[ >].*?</\2>))", re.DOTALL).finditer(text, *within)
        first, last = draw(st.sampled_from([each.span(1) for each in elements]))
        inserted = draw(st.sampled_from(INSERTIONS))
        changed = [
            text[:start] + inserted + text[start:],
            text[:end] + inserted + text[end:],
            text[: start + 2] + inserted + text[start + 2 :],
            text[: end - 1] + draw(st.sampled_from(ATTRIBUTES)) + text[end - 1 :],
            text[:start] + text[end:],
            text[:first] + text[last:],
            text[:last] + text[first:last] * draw(st.sampled_from([1, 4])) + text[last:],
            text[:start] + text[first:last] + text[start:],
        ]
        text = draw(st.sampled_from(changed))
    return text.replace(b"\n", draw(st.sampled_from([b"\n", b"\r\n", b""])))


@settings(max_examples=2 * settings.default.max_examples)
@given(damaged(), st.booleans())
def test_the_fast_path_equals_the_validator_under_rules_of_every_kind(every_kind, document, keep):
    options = attrs.evolve(every_kind, keep=keep)
    assert quickly(document, options)[0] == generally(document, options)


@given(edits(FPS, FPS.index(b"<Employee>"), FPS.rindex(b"</Employee>")))
def test_the_fast_path_takes_nothing_that_is_not_well_formed(document):
    """The parser does not see the markup that the fast path has read."""
    assert quickly(document, OPTIONS)[0] == generally(document, OPTIONS)


def test_the_fast_path_runs_every_kind_of_rule_itself(every_kind):
    [(reading, _)], elements_read = quickly(rules_of_every_kind.with_the_check(FPS), every_kind)
    assert elements_read == EMPLOYEES
    assert {each.code for each in (*reading.findings, *reading.advice)} >= rules_of_every_kind.CODES


def test_the_fast_path_runs_the_rules_of_history_itself(every_kind):
    [(reading, _)], elements_read = quickly(FPS, every_kind)
    assert elements_read == EMPLOYEES
    assert any("last reported as XE001" in each.message for each in reading.advice)


def holders(data):
    """Each dictionary in some data."""
    if isinstance(data, dict):
        yield data
    for each in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from holders(each)


@st.composite
def damaged_data(draw):
    data = json.loads((FIXTURES / "xml" / draw(st.sampled_from(["fps27.json", "eps27.json"]))).read_text())
    for _ in range(draw(st.integers(0, 2))):
        holder = draw(st.sampled_from([each for each in holders(data) if each]))
        key = draw(st.sampled_from(sorted(holder)))
        many_times = [copy.deepcopy(holder[key]) for _ in range(5)] if isinstance(holder[key], list) else []
        others = [
            None,
            "",
            " 1",
            "Zoë",
            "-1.00",
            "2030-01-01",
            True,
            {},
            [{}],
            [each[0] for each in many_times if each],
        ]
        holder[key] = copy.deepcopy(draw(st.sampled_from(others)))
    return data


@given(damaged_data())
def test_the_fast_path_equals_the_validator_on_data(every_kind, data):
    assert quickly(data, every_kind)[0] == generally(data, every_kind)


def prefixed(document):
    body = document.index(b"<IRenvelope"), document.index(b"</Body>")
    inside = re.sub(rb"<(/?)(?=\w)", rb"<\1f:", document[slice(*body)]).replace(b"xmlns=", b"xmlns:f=")
    return document[: body[0]] + inside + document[body[1] :]


SPELLINGS = {
    "plain": bytes,
    "prefixed": prefixed,
    "with CR LF": lambda document: document.replace(b"\n", b"\r\n"),
    "on one line": lambda document: re.sub(rb">\s+<", b"><", document),
    "with comments": lambda document: re.sub(rb"(<PayId>(\w+))", r"<!-- \2 é\n-->\1<!--\2-->".encode(), document),
    "with CDATA": lambda document: re.sub(rb">([\w .-]+)</", rb"><![CDATA[\1]]></", document),
    "with references": lambda document: document.replace(b"O'Sample", b"&#x4F;&apos;Sample"),
    "with faulty names": lambda document: document.replace(b"<Fore>", "<Fore>Zoë".encode()),
    "in Latin-1": lambda document: document.replace(b"UTF-8", b"ISO-8859-1").replace(b"<Fore>", b"<Fore>Zo\xeb"),
    "with apostrophes": lambda document: document.replace(b'"02"', b"'02' "),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_fast_path_reads_employees_however_they_are_spelt_and_across_chunks(tmp_path, every_kind, spelling):
    fps_input.write(tmp_path / "fps.xml", 45)
    document = SPELLINGS[spelling]((tmp_path / "fps.xml").read_bytes())
    read, elements_read = quickly(document, every_kind)
    assert read == generally(document, every_kind)
    assert elements_read >= 44  # a start tag that is split between chunks is not noticed


def test_an_employee_with_a_fault_of_structure_keeps_no_other_off_the_fast_path():
    document = FPS.replace(b"<Gender>", b"<Sex/><Gender>", 1)
    assert quickly(document, OPTIONS)[1] == EMPLOYEES - 1


def test_employees_who_all_differ_in_their_elements_share_their_transitions(tmp_path, monkeypatch):
    fps_input.write(tmp_path / "fps.xml", 150, varied=True)
    made, transition = [], transitions.TransitionBuilder.transition
    monkeypatch.setattr(
        transitions.TransitionBuilder, "transition", lambda *arguments: made.append(1) or transition(*arguments)
    )
    _, elements_read = quickly((tmp_path / "fps.xml").read_bytes(), attrs.evolve(OPTIONS, catalogue=built_in()))
    assert len(made) < elements_read  # though each takes about 45
