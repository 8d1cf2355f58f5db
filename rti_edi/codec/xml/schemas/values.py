"""Reads the few values that a result, a queue and a ledger need from a return that has no ruleset."""

import hashlib
import json
import re
from datetime import date

from rti_edi.codec.xml.schemas.describing import is_bank_detail
from rti_edi.codec.xml.schemas.document import Element, WholeDocument, find_all, find_text, local_name, text_of
from rti_edi.engine.calendar import tax_year_end
from rti_edi.engine.scopes import Values
from rti_edi.loader.schemas.spec import schema_files_spec

_MONTHS = {str(number): number for number in range(1, 13)}


def values_of(document: WholeDocument) -> Values:
    """Return the values that ``rulesets/govtalk-return`` lists as supplied, except any that cannot be read."""
    paths, root = schema_files_spec().paths, document.root
    months = {name: find_text(root, path) for name, path in schema_files_spec().months.items()}
    payments = sorted(filter(None, map(_payment, find_all(root, paths.employment))))
    unpaid = [
        [_date(find_text(root, first)), _date(find_text(root, last))]
        for first, last in zip(paths.first_unpaid_days, paths.last_unpaid_days, strict=True)
    ]
    values = {
        **{key: find_text(root, path) for key, path in schema_files_spec().texts.items()},
        "tax_year": _tax_year(root),
        "months": {name: _MONTHS[text] for name, text in months.items() if text in _MONTHS},
        "payments": payments,
        "unpaid": list(filter(all, unpaid)),
        "content_digest": document.the_return is not None and _content_digest(document.the_return),
        "_last_payment_date": payments and payments[-1][0],
        "_compressed_part": next(find_all(root, paths.compressed_part), None) is not None,
    }
    return {key: value for key, value in values.items() if value}


def _tax_year(root: Element) -> str | None:
    """Return the tax year that the return states, or else the tax year in which its period ends.

    The two can differ, because only HMRC's Schematron checks that they agree.
    """
    paths = schema_files_spec().paths
    stated = (find_text(root, paths.tax_year) or "").strip()
    if re.fullmatch("[0-9]{2}-[0-9]{2}", stated):
        return f"20{stated}"
    if period_end := _date(find_text(root, paths.period_end)):
        last_year = tax_year_end(period_end).year
        return f"{last_year - 1}-{last_year % 100:02}"
    return None


def _payment(employment: Element) -> tuple[date, str, bool] | None:
    """Return an employment's payment date, its payroll ID or a hash of the name, and whether it is a correction."""
    spec, employee = schema_files_spec(), next(employment.iterancestors())
    paid = _date(find_text(employment, spec.paths.paid_on))
    who = find_text(employment, spec.subject_id) or _hash([find_text(employee, part) for part in spec.name_parts])
    return (paid, who, find_text(employment, spec.paths.reason_for_delay) == spec.correction_reason) if paid else None


def _date(text: str | None) -> date | None:
    try:
        day = date.fromisoformat((text or "").strip()[: len("YYYY-MM-DD")])
    except ValueError:
        return None
    return day if 1900 < day.year < 9000 else None


def _content_digest(the_return: Element) -> str:
    """Hash what a return tells HMRC, so that it is recognised after it is reformatted or sent by another agent.

    This digest is part of the ledger's format. Bank details are left out, as they are from every digest in a ledger:
    an account number has so few digits that each could be tried against the hash.
    """
    period_end = find_text(the_return, schema_files_spec().paths.period_end)
    return _hash([period_end, _digest_of(the_return)])


def _digest_of(element: Element) -> str:
    """Hash an element. The order of its employees, or of other people, makes no difference."""
    spec, name = schema_files_spec(), local_name(element)
    if name == spec.header or is_bank_detail(name):
        return name
    attributes = sorted((key, value) for key, value in element.items() if not str(key).startswith("{"))
    people = sorted(_digest_of(each) for each in element.iterchildren("*") if local_name(each) in spec.subjects)
    others = [_digest_of(each) for each in element.iterchildren("*") if local_name(each) not in spec.subjects]
    return _hash([name, attributes, text_of(element).strip(), others, people])


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
