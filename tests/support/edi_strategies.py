"""EDI files at random: right or wrong in their values, in any legal order, and perhaps damaged."""

import itertools
import re
from decimal import Decimal

import attrs
from hypothesis import strategies as st

import rti_edi
from tests.support import CASES, TODAY
from tests.support.properties import EDI, bureau, edits

[EVERY_ITEM] = rti_edi.read(CASES / "every-item.edi")
_TEXTS = st.text("A1 '+:?~", max_size=12).map(str.rstrip)
_VALUES = {str: _TEXTS, Decimal: st.integers(-1, 10**13).map(lambda pence: Decimal(f"{pence}E-2"))}
_VALUES |= {type(TODAY): st.dates(TODAY.replace(2013), TODAY.replace(2016)), int: st.integers(0, 13)}

_UNIT = rb"(?m)^(?:(?:TAX|NAD1A BG).*\n)?.*\n"  # a record, or two that go together
_PARTY = rb"NAD.*\n(?:NAD1B.*\n)?(?:ATT.*\n)*"


@st.composite
def any_messages(draw):
    """Messages with items dropped and changed at random, whatever rules that breaks."""
    names = [name for name in attrs.fields_dict(rti_edi.Eps) if name not in ("envelope", "tax_year", "employer_name")]
    changed = draw(st.lists(st.sampled_from([name for name in names if getattr(EVERY_ITEM, name)]), max_size=4))
    values = {name: draw(st.none() | _VALUES.get(type(getattr(EVERY_ITEM, name)), st.nothing())) for name in changed}
    return attrs.evolve(EVERY_ITEM, **values)


def reordered(file, chance):
    """A file of one record a line, with its parties and the qualifiers of each series in a random order."""

    def shuffled(parts):
        return b"".join(chance.sample(parts, len(parts)))

    runs = itertools.groupby(re.findall(_UNIT, file), lambda unit: unit[:3])
    file = b"".join(shuffled([*run]) if tag in (b"ATT", b"DTM", b"TAX") else b"".join(run) for tag, run in runs)
    return re.sub(rb"(?m)^(?:%s)+" % _PARTY, lambda parties: shuffled(re.findall(_PARTY, parties[0])), file)


@st.composite
def _with_a_record_astray(draw, file):
    """One record is lost, repeated or moved."""
    records = file.splitlines(keepends=True)
    at, to = (draw(st.integers(0, len(records) - 1)) for _ in range(2))
    record = records[at] if draw(st.booleans()) else records.pop(at)
    if draw(st.booleans()):
        records.insert(draw(st.sampled_from([at, to])), record)
    return b"".join(records)


@st.composite
def files(draw):
    """A bureau's file, perhaps damaged."""
    messages, syntax = draw(st.lists(any_messages(), min_size=1, max_size=2)), draw(st.sampled_from(EDI))
    file = bureau(messages, syntax, line_breaks=True)
    if draw(st.booleans()):
        file = reordered(file, draw(st.randoms(use_true_random=True)))
    file = draw(st.just(file) | st.just(file) | _with_a_record_astray(file))
    file = file.replace(b"\n", draw(st.sampled_from([b"\n", b"\r\n", b"" if syntax == "edifact" else b"\n"])))
    file += draw(st.sampled_from([b"", file, file.replace(b"SENDERID", b"OTHER ID").replace(b"++++1'", b"'")]))
    return draw(st.just(file) | edits(file))
