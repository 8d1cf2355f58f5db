"""``Ledger``."""

import os
import warnings
from pathlib import Path

import attrs

from rti_edi.api.options import now
from rti_edi.api.sources import Source, name_of, readings
from rti_edi.codec.options import Options
from rti_edi.conversion.plan import Plan
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.ledger.facts import Facts, facts_of, plain_icr, storable
from rti_edi.ledger.review import reviewed
from rti_edi.ledger.store import opened
from rti_edi.model.envelope import Envelope
from rti_edi.model.errors import ReadError, RtiWarning
from rti_edi.model.ledger_entry import LedgerEntry


@attrs.frozen
class Ledger:
    """A record of what was sent, in one SQLite file, which the first write makes.

    It holds nothing open, and any number of threads and processes may share it. A file that is not a ledger, or is of
    a newer format, raises ``UsageError`` and is left as it is.
    """

    path: Path = attrs.field(converter=Path)

    def add(self, source: Source) -> list[LedgerEntry]:
        """Record every message of an EDI or XML file as sent, and give the entries that are new.

        Raises ``ReadError``, and records none of them, if any cannot be read. One that is there and void stays void,
        with an ``RtiWarning``.
        """
        added, notes = record(self.path, source)
        for note in notes:
            warnings.warn(note, RtiWarning, stacklevel=2)
        return added

    def void(self, *numbers: int, undo: bool = False) -> list[LedgerEntry]:
        """Withdraw entries that HMRC refused. They stay listed, and their ICRs stay used."""
        with opened(self.path, write=True) as store:
            return [store.set_void(number, not undo) for number in numbers]

    def entries(self, paye_scheme: str | None = None, tax_year: str | None = None) -> list[LedgerEntry]:
        """The history by scheme and year, and within them in the order of sending."""
        wanted = {
            "paye_scheme": paye_scheme and paye_scheme.upper(),
            "tax_year": tax_year and tax_year.replace("/", "-"),
        }
        with opened(self.path) as store:
            entries = store.entries(**{name: value for name, value in wanted.items() if value})
        return sorted(entries, key=lambda entry: (entry.paye_scheme or "", entry.tax_year or ""))

    def next_icr(self, sender: str, start: str | None = None) -> str:
        """Take the sender's next interchange control reference, or ``start`` if that is higher. None comes twice."""
        with opened(self.path, write=True, create=True) as store:
            return store.next_icr(sender, start)


LedgerOrPath = Ledger | str | os.PathLike[str]


def record(path: Path, source: Source) -> tuple[list[LedgerEntry], list[str]]:
    """The new entries, and a note for each message that was there and void."""
    name = name_of(source)
    file = storable(name and Path(name).name)
    found = [
        _as_sent(each, at) for at, each in enumerate(readings(source, Options(keep=True, purpose=Purpose.READ)), 1)
    ]
    with opened(path, write=True, create=True) as store:
        added = [store.add(facts._replace(entry=attrs.evolve(facts.entry, file=file))) for facts in found]
        void = [entry.number for facts in found for entry in store.entries(identity=facts.identity, void=True)]
    # XML that is sent again with another password or bank account cannot be told from the first attempt.
    notes = [f"Entry {n} is void, and stays so. If HMRC has now accepted it: ledger void {n} --undo." for n in void]
    return [entry for entry in added if entry], notes


def _as_sent(reading: Reading, index: int) -> Facts:
    facts = facts_of(reading, reading.envelope or Envelope(), now().date())
    if not reading.readable:
        causes = [finding for finding in reading.findings if finding.severity == "error"] or reading.findings
        raise ReadError(f"Message {index} cannot be read, so none was recorded. {causes[0].message}", causes)
    if facts is None or reading.syntax is None or reading.mode is None:
        raise ReadError(
            f"Message {index} is not a return as HMRC receives it, so none was recorded. Add the EDI or XML file "
            "that was sent, with its envelope."
        )
    return facts


@attrs.frozen
class _Reviewer:
    path: Path
    plan: Plan | None = None  # in a conversion, which gives each message a new envelope

    def __call__(self, reading: Reading, options: Options) -> Reading:
        envelope = reading.envelope or Envelope()
        if self.plan:
            envelope = attrs.evolve(self.plan.envelope_for(envelope), icr=None, prepared=self.plan.now)
        facts = facts_of(reading, envelope, reading.today or now().date())
        if facts is None or (self.plan and not self.path.exists()):
            return reading
        with opened(self.path) as store:
            return reviewed(reading, facts, store, options)


def checking_with(ledger: LedgerOrPath, options: Options) -> Options:
    """The options, with every message held against the ledger. Nothing is written to it."""
    path = ledger.path if isinstance(ledger, Ledger) else Path(ledger)
    with opened(path):
        return attrs.evolve(options, keep=True, review=_Reviewer(path))


def writing_with(ledger: LedgerOrPath, options: Options, plan: Plan) -> Options:
    """As ``checking_with``; and the plan takes its ICRs from the ledger."""
    path, start = ledger.path if isinstance(ledger, Ledger) else Path(ledger), plan.envelope.icr
    senders: set[str] = set()

    def next_icr(sender: str) -> str:
        with opened(path, write=True, create=True) as store:
            is_new, icr = store.latest_stem(sender) is None, store.next_icr(sender, start)
        if is_new and start is None:
            plan.note(f"The ledger had no ICR for {sender}, and began at 1. If any were used before, give --icr")
        elif sender not in senders and start is not None and plain_icr(start) != plain_icr(icr):
            plan.note(f"The ledger has passed ICR {start} for {sender}, so it went on from {icr}")
        senders.add(sender)
        return icr

    if path.exists():
        checking_with(path, options)  # a foreign file is refused before any work is done
    plan.next_icr = next_icr
    return attrs.evolve(options, review=_Reviewer(path, plan))
