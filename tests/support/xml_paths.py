"""Reads XML with the fast path and without it."""

import contextlib
from unittest import mock

from rti_edi.api.sources import readings
from rti_edi.codec.xml.fast import reader as fast


@contextlib.contextmanager
def counting_elements_read():
    """Gives a list that gains an entry for each element that the fast path reads."""
    taken, read = [], fast.XmlFastPath.read

    def counted(*arguments):
        content = read(*arguments)
        if content is not None:
            taken.append(content)
        return content

    with mock.patch.object(fast.XmlFastPath, "read", counted):
        yield taken


def quickly(source, options):
    """The readings, and how many elements the fast path read."""
    with counting_elements_read() as taken:
        return _readings(source, options), len(taken)


def generally(source, options):
    with (
        mock.patch.object(fast.XmlFastPath, "read", return_value=None),
        mock.patch.object(fast.XmlFastPath, "read_section", return_value=False),
    ):
        return _readings(source, options)


def _readings(source, options):
    """A finding's person and excerpt are compared too, though findings are equal without them."""
    return [
        (reading, [(each.person, each.excerpt) for each in (*reading.findings, *reading.advice)])
        for reading in readings(source, options)
    ]
