"""Masks for passwords and bank account numbers. A masked number keeps its length, so columns still line up."""

import re

HIDDEN = "********"
_LONG_NUMBER = re.compile(r"[0-9]{5,}")
_LONGER_THAN_A_SORT_CODE = re.compile(r"\d(?:[\s.,/\u2010-\u2015-]{0,3}\d){6,}")
# The word "password" itself is left, since our own messages give it as an example.
_URL_PASSWORD = re.compile(r"(?i)(postgres[\w+]*:[/\\]+[^:@/\s]*:)(?!password@)\S*(?=@)|(password=)[^&\s]+")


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


def mask_account_numbers(text: str) -> str:
    """Mask an account number that was typed into another bank field, however its digits are grouped.

    >>> mask_account_numbers("41-02-03"), mask_account_numbers("Example Ltd 7391 5824")
    ('41-02-03', 'Example Ltd *******24')
    """
    return _LONGER_THAN_A_SORT_CODE.sub(lambda number: mask(number[0]), text)


def mask_url_password(text: str) -> str:
    """Hide the password of a database URL that was typed where something else was expected.

    >>> mask_url_password("postgresql://me:secret@host/db"), mask_url_password("postgresql://host/db?password=secret")
    ('postgresql://me:********@host/db', 'postgresql://host/db?password=********')
    """
    return _URL_PASSWORD.sub(lambda found: (found[1] or found[2]) + HIDDEN, text)


def repr_without_account_numbers(value: object) -> str:
    return mask_account_numbers(repr(value))


def masked_repr(value: object) -> str:
    return "None" if value is None else repr(mask(str(value)))
