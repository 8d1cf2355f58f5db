"""What holds for every EDI file, valid or damaged."""

import io
import itertools
import re
from unittest import mock

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pydifact.parser import Parser

import rti_edi
from rti_edi.loader.catalogue import built_in
from rti_edi.syntax import edifact, limits
from rti_edi.syntax.records import TextBuffer
from tests.support import CASES, FIXTURES, TODAY, findings, statuses
from tests.support import edi_samples as samples
from tests.support.edi_strategies import EVERY_ITEM, any_messages, files
from tests.support.promises import keeps_its_promises
from tests.support.properties import EDI, bureau, edits, share, written

SAMPLES = [path.read_bytes() for path in sorted(CASES.iterdir()) if path.suffix != ".csv" and path.stat().st_size]


def check(data, today=TODAY):
    return rti_edi.check(data, today=today)


@share(0.3)
@given(any_messages())
def test_gff_and_edifact_get_the_same_verdict(message):
    gff, edi = ([(f.code, f.rule, f.level, f.message) for f in findings(check(written(message, s)))] for s in EDI)
    assert gff == edi


@share(0.3)
@given(st.sampled_from([b"", b"****", b"UNA:+.? '", b"UNH+", b"<", b"[", b"{", b"PK\3\4", b"\xff\xfe"]), st.binary())
def test_check_never_raises_on_any_bytes(start, rest):
    keeps_its_promises(start + rest, TODAY)


@share(0.2)
@given(st.sampled_from([*SAMPLES, *(p.read_bytes() for p in sorted(FIXTURES.glob("xml/*.xml")))]).flatmap(edits))
def test_check_never_raises_on_a_damaged_fixture(data):
    keeps_its_promises(data, TODAY)


@share(0.5)
@given(edits(written(EVERY_ITEM, "edifact")))
def test_a_form_splits_a_segment_alike_with_and_without_its_regular_expression(data):
    forms = built_in().load(built_in().named("EPS15"), "edifact").edi("edifact").forms
    buffer, compared = TextBuffer(io.BytesIO(data).read), 0
    while record := edifact.next_record(buffer, forms):
        if record.tag in forms:
            with mock.patch.object(edifact, "SPLITS_BEFORE_COMPILING", 10**12):
                by_components = forms[record.tag].split(record)
            with mock.patch.object(edifact, "SPLITS_BEFORE_COMPILING", 0):
                assert forms[record.tag].split(record) == by_components
            compared += 1
    assert compared > 20


class Dribble(io.BytesIO):
    """A stream that gives a few bytes at a time, as a pipe may."""

    def __init__(self, data, sizes):
        super().__init__(data)
        self._sizes = itertools.cycle(sizes)

    def read(self, size):
        return super().read(min(size, next(self._sizes)))


@share(0.2)
@given(files() | edits((CASES / "every-item.json").read_bytes()), st.lists(st.integers(1, 99), min_size=1))
def test_the_result_does_not_depend_on_the_chunks(data, sizes):
    assume(data.startswith((b"****001A", b"UNA:+", b"[")))
    whole = check(data)
    # The first chunk is always read whole, so these are made small enough for a file to cross several.
    with mock.patch.multiple(limits, CHUNK=200, RECORD_LENGTH=400):
        assume(max(map(len, re.split(b"(?<![?])'|\n", data))) < 400)
        assert check(Dribble(data, sizes)) == whole


@pytest.mark.parametrize("syntax", EDI)
@share(0.3)
@given(data=st.data())
def test_damage_inside_one_message_never_changes_the_verdict_of_another(syntax, data):
    [good] = rti_edi.read(samples.GFF.encode())
    file = bureau([good, good, good, attrs.evolve(good, sort_code="1")], syntax)
    starts = [each.start() for each in re.finditer(rb"\*{4}|UNH\+", file)]
    # Its last terminator divides it from the next message, and so is not inside it; nor may that be released.
    damaged = data.draw(edits(file, starts[1] + 1, starts[2] - 2))
    # Damage that forges an envelope, or names another type or a used reference, is a fault of more than the message.
    assume(not re.search(rb"UN[ABZ][+:']|'UNH\W|\n\*{4}", damaged[starts[1] : starts[2] - 4]))
    assume(not {"unsupported-message", "icr-repeated"} & {each.code for each in findings(check(damaged))})
    first, *_, third, fourth = statuses(check(damaged))
    assert (first, third, fourth) == ("Accepted", "Accepted", "Rejected")


ELEMENTS = st.lists(st.text("A1 é'+:?", min_size=1), min_size=1, max_size=4)
SEGMENTS = st.lists(ELEMENTS, min_size=1, max_size=(edifact.MOST_COMPONENTS - 1) // 4)  # no more are told apart


@pytest.mark.filterwarnings("ignore::pydifact.exceptions.MissingImplementationWarning")
@share(0.3)
@given(st.lists(SEGMENTS, max_size=3))
def test_our_tokens_agree_with_those_of_pydifact(segments):
    def released(text):
        return re.sub("(['+:?])", r"?\1", text)

    text = "".join("+".join(["FTX", *(":".join(map(released, e)) for e in each)]) + "'\n" for each in segments)
    buffer, ours = TextBuffer(io.BytesIO(text.encode("latin-1")).read), []
    while record := edifact.next_record(buffer, {}):
        ours.append({place: field.text for place, field in edifact.components(record.text).items()})
    theirs = [
        {
            (at, place): part
            for at, element in enumerate([segment.tag, *segment.elements])
            for place, part in enumerate(element if isinstance(element, list) else [element])
        }
        for segment in Parser().parse(text)
    ]
    assert ours == theirs


@share(0.3)
@given(files())
def test_a_finding_points_at_its_value(data):
    for finding in findings(check(data)):
        before = data[: finding.offset]
        assert (finding.line, finding.column) == (before.count(b"\n") + 1, len(before.rpartition(b"\n")[2]) + 1)
        if finding.value and "*" not in finding.value:
            there = re.sub("[?\r\n]", "", data[finding.offset :].decode("latin-1"))
            assert there.startswith(re.sub("[?\r\n]", "", finding.value)[:100])


# Every way to spell the same thing that is one byte from another. docs/testing.md lists them.
EQUIVALENT_SPELLINGS = {
    rb"(?<=')[\r\n]+": b"",  # line breaks after a segment
    rb"\r\n": b"\n",  # CR LF at the end of a record
    rb"[+:]+(?=['+])": b"",  # empty parts at the end of a segment or an element
    rb"(?<=[+: ])0+(?=[0-9])": b"",  # zeros before a number
}


def _plainly(data):
    for spelling, plain in EQUIVALENT_SPELLINGS.items():
        data = re.sub(spelling, plain, data)
    return data


def _meaning(data):
    return [(message, message.envelope) for message in rti_edi.read(data)], [r.reference for r in check(data).results]


@pytest.mark.parametrize("syntax", EDI)
@share(0.4)
@given(data=st.data())
def test_a_change_to_one_byte_is_seen_unless_it_is_an_equivalent_spelling(syntax, data):
    file = written(EVERY_ITEM, syntax, line_breaks=True)
    at = data.draw(st.integers(0, len(file) - 1))
    new = bytes([data.draw(st.sampled_from(b"'+:? \r\n01") | st.integers(0, 255))])
    changed = file[:at] + data.draw(st.sampled_from([new, b"", new + file[at : at + 1]])) + file[at + 1 :]
    if not findings(check(changed)) and _meaning(changed) == _meaning(file):
        assert _plainly(changed) == _plainly(file)
