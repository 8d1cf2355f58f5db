"""A list is taken wherever a message holds a tuple."""

from datetime import date
from typing import get_origin

import attrs
import pytest

import rti_edi
from tests.support import codes

_CLASSES = [each for each in (getattr(rti_edi, name) for name in rti_edi.__all__) if attrs.has(each)]
_OF_MESSAGES = [cls for cls in _CLASSES if cls.__module__.rpartition(".")[2] in ("fps", "eps", "envelope")]
_FIELDS = [(cls, field.name) for cls in _OF_MESSAGES for field in attrs.fields(cls) if get_origin(field.type) is tuple]


@pytest.mark.parametrize(("cls", "name"), _FIELDS)
@pytest.mark.parametrize("entries", [[], ["a", "b"]])
def test_a_list_gives_an_equal_and_hashable_message(cls, name, entries):
    from_list, from_tuple = cls(**{name: entries}), cls(**{name: tuple(entries)})
    assert (from_list, hash(from_list)) == (from_tuple, hash(from_tuple))


def test_text_is_not_taken_for_a_list_of_its_letters():
    request = rti_edi.Nvr(employees=[rti_edi.NvrEmployee(forenames="Al")])
    assert request.employees[0].forenames == "Al"
    assert "forename-format" in codes(rti_edi.check(request, today=date(2026, 12, 24)))
