"""Masks for passwords and bank account numbers. A mask is as long as its text, so columns still line up."""

import re

HIDDEN = "********"
_LONG_NUMBER = re.compile(r"[0-9]{5,}")


def mask(text: str) -> str:
    """Leave enough of an account number to recognise it by.

    >>> mask("00345678")
    '******78'
    """
    kept = text[-2:] if len(text) > 5 else ""
    return kept.rjust(len(text), "*")


def mask_numbers(text: str) -> str:
    """Mask whatever could be an account number, in text whose meaning is not known."""
    return _LONG_NUMBER.sub(lambda number: mask(number[0]), text)


def masked_repr(value: object) -> str:
    return "None" if value is None else repr(mask(str(value)))
