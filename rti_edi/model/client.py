"""An employer in a ledger's client list."""

import re
from typing import Literal

from attrs import frozen

Pays = Literal["monthly", "quarterly", "annually"]


@frozen(kw_only=True)
class Client:
    """What a ledger is told about an employer, because no return says it.

    Attributes:
        paye_scheme: The employer's PAYE reference with its office number, such as ``123/AB456``.
        employer_name: The name to show in reports.
        pays: How often the employer pays HMRC: ``monthly``, ``quarterly`` or ``annually``.
        small_employer: Whether the employer qualifies for Small Employers' Relief. None if that is not known.
        active: False for a former client, from whom no more returns are expected.
    """

    paye_scheme: str
    employer_name: str | None = None
    pays: Pays = "monthly"
    small_employer: bool | None = None
    active: bool = True


def scheme_name(text: str) -> str:
    """A PAYE scheme as the ledger spells it.

    >>> scheme_name(" 123 / ab456")
    '123/AB456'
    """
    return re.sub(r"\s*/\s*", "/", text.strip().upper(), count=1)


def eps_header(client: Client, tax_year: str) -> dict[str, str | None]:
    """The fields of an ``Eps`` that say whose it is, and for which year."""
    office_number, _, paye_reference = client.paye_scheme.partition("/")
    return {
        "type": "EPS",
        "employer_name": client.employer_name,
        "office_number": office_number,
        "paye_reference": paye_reference,
        "tax_year": tax_year,
    }
