"""Reads the few values that a result, a queue and a ledger need from a return that has no ruleset."""

import hashlib
import json
from datetime import date

from rti_edi.codec.xml.schemas.describing import is_bank_detail
from rti_edi.codec.xml.schemas.document import Element, WholeDocument, find_all, find_text, local_name, text_of
from rti_edi.engine.calendar import tax_year_end
from rti_edi.engine.scopes import Values
from rti_edi.loader.schemas.spec import schema_files_spec


def values_of(document: WholeDocument) -> Values:
    """Return the values that ``rulesets/govtalk-return`` lists as supplied. One that cannot be read is left out."""
    paths, root = schema_files_spec().paths, document.root
    period_end, month = _date(find_text(root, paths.period_end)), find_text(root, paths.tax_month)
    paid = sorted(filter(None, {_date(text_of(each)) for each in find_all(root, paths.paid_on)}))
    last_year = period_end and tax_year_end(period_end).year
    values = {
        **{key: find_text(root, path) for key, path in schema_files_spec().texts.items()},
        "tax_year": last_year and f"{last_year - 1}-{last_year % 100:02}",
        "tax_month": {str(number): number for number in range(1, 13)}.get(month or ""),
        "payment_dates": paid,
        "content_digest": document.the_return is not None and _content_digest(document.the_return),
        "_last_payment_date": max(paid, default=None),
        "_compressed_part": next(find_all(root, paths.compressed_part), None) is not None,
    }
    return {key: value for key, value in values.items() if value}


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
    spec = schema_files_spec()
    digest = hashlib.sha256(json.dumps(find_text(the_return, spec.paths.period_end)).encode())

    def add(element: Element) -> None:
        name = local_name(element)
        if name == spec.header:
            return
        if is_bank_detail(name):
            digest.update(json.dumps([name]).encode())
            return
        attributes = sorted((key, value) for key, value in element.items() if not str(key).startswith("{"))
        digest.update(json.dumps([name, attributes, text_of(element).strip()]).encode())
        for child in element.iterchildren("*"):
            add(child)
        digest.update(b"/")

    add(the_return)
    return digest.hexdigest()
