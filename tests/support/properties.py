"""Strategies and helpers that the properties share."""

import contextlib
import warnings
from datetime import date
from unittest import mock

import attrs
from hypothesis import settings
from hypothesis import strategies as st

import rti_edi
from rti_edi import testing
from rti_edi.codec.edi import interchange
from rti_edi.loader.catalogue import built_in
from tests.support import TODAY

IS_LONG = settings().max_examples > settings.get_profile("seeded").max_examples
ENVELOPE = rti_edi.Envelope(sender="SENDERID", icr="1", mode="test", password="secret")
EDI = ("gff", "edifact")
_RETURNS = [manifest for cls in (rti_edi.Eps, rti_edi.Fps, rti_edi.Nvr) for manifest in built_in().of_type(cls.type)]
_LATEST_YEAR = max(manifest.tax_year or "" for manifest in _RETURNS)
# By name, the type of each return, and a day of its year on which to send it
RULESETS = {each.name: (each.type, date(int((each.tax_year or _LATEST_YEAR)[:4]), 12, 3)) for each in _RETURNS}
MESSAGES = testing.messages(today=TODAY)


def share(part):
    """Settings for a property that is dearer than most: this part of the profile's examples."""
    return settings(max_examples=max(2, int(settings().max_examples * part)))


def written(messages, syntax, today=TODAY, **options):
    with warnings.catch_warnings(action="ignore", category=rti_edi.RtiWarning):
        return rti_edi.write(messages, syntax, today=today, force=True, **{"envelope": ENVELOPE, **options})


def bureau(messages, syntax, **options):
    """A file of these messages, each for its own scheme."""
    return written([attrs.evolve(each, office_number=f"10{n}") for n, each in enumerate(messages)], syntax, **options)


@st.composite
def edits(draw, data, start=0, end=None):
    """The data with a few bytes replaced, added or removed between these offsets."""
    at = draw(st.integers(start, (end or len(data)) - 1))
    removed = draw(st.integers(0, min(3, (end or len(data)) - at)))
    added = draw(st.lists(st.sampled_from(b"'+:? \r\n09AY*\"<>{},") | st.integers(0, 255), max_size=2))
    return data[:at] + bytes(added) + data[at + removed :]


@contextlib.contextmanager
def fast_path():
    """Take the fast path however short the file."""
    with mock.patch.object(interchange, "WORTH_COMPILING", 0):
        yield
