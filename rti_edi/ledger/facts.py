"""What is kept of a message, by its ruleset's ``[history]``.

Bank details and the password take no part, even in a digest: an account number has so few digits that every one could
be tried against a hash, salted or not.
"""

import hashlib
import json
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from rti_edi.engine.reading import Reading
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.envelope import Envelope
from rti_edi.model.ledger_entry import LedgerEntry


class Facts(NamedTuple):
    entry: LedgerEntry
    identity: str  # of this sending: the values, the sender, the ICR and the time of preparation
    substance: str  # of what it tells HMRC, however and whenever it is sent
    has_private: bool
    ruleset: Ruleset


def plain_icr(icr: str | None) -> str | None:
    """A flat file pads the number that EDIFACT does not."""
    return (icr.lstrip("0") or "0") if icr and icr.isascii() and icr.isdigit() else icr


def storable(text: str | None) -> str | None:
    """SQLite refuses half a surrogate pair, which JSON and the name of a file can hold."""
    return text and text.encode(errors="replace").decode()


def totals_of(ruleset: Ruleset) -> list[tuple[list[str], str]]:
    """Each set of year-to-date items that are sent together, with the item that gives their month."""
    groups = ruleset.tables.groups
    sets = ruleset.tables.history.get("totals", {}).values()
    return [([item for name in each["items"] for item in groups.get(name, [name])], each["month"]) for each in sets]


def facts_of(reading: Reading, envelope: Envelope, today: date) -> Facts | None:
    """None for a message that could not be read, or of a kind that has no history."""
    if reading.data is None or not reading.readable:
        return None
    ruleset, data = built_in().load(built_in().named(reading.type or "")), reading.data
    if not ruleset.tables.history:
        return None
    table = ruleset.tables.history
    private = {*table["private"], *(name for name, item in ruleset.items.items() if item.secret)}
    totals = totals_of(ruleset)
    entry = LedgerEntry(
        number=0,
        type=ruleset.name,
        mode=envelope.mode or "live",
        sender=storable(envelope.sender),
        icr=storable(plain_icr(envelope.icr)),
        paye_scheme=storable(reading.paye_scheme and reading.paye_scheme.upper()),
        tax_year=ruleset.manifest.tax_year,
        employer_name=reading.employer_name,
        sent=ruleset.summary("sent", [data]) or (envelope.prepared.date() if envelope.prepared else today),
        ceased=any(data.get(name) for name in table["ceased"]),
        references={name: data[name].upper() for name in table["constant"] if name in data},
        months={month: data[month] for _, month in totals if month in data},
        totals={name: data[name] for names, _ in totals for name in names if name in data},
    )
    public = _blanked(data, private)
    prepared = envelope.prepared and envelope.prepared.replace(second=0, microsecond=0)  # EDIFACT has no seconds
    essential = {name: value for name, value in public.items() if name not in table["incidental"]}
    return Facts(
        entry,
        identity=_digest(entry.type, entry.mode, entry.sender, entry.icr, prepared, public),
        substance=_digest(entry.type, entry.mode, essential),
        has_private=public != data,
        ruleset=ruleset,
    )


def _blanked(value: Any, private: Collection[str]) -> Any:
    if isinstance(value, dict):
        return {key: None if key in private else _blanked(each, private) for key, each in value.items()}
    return [_blanked(each, private) for each in value] if isinstance(value, list) else value


def _digest(*parts: object) -> str:
    """Part of the ledger's format: a change here would make every recorded message a stranger."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"), default=_spelt)
    return hashlib.sha256(text.encode()).hexdigest()


def _spelt(value: Decimal | date) -> str:
    if isinstance(value, Decimal):
        text = format(value, "f")
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return value.isoformat()
