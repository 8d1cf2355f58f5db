"""The public ``Ledger`` class, and the functions through which checks and conversions use a ledger."""

import functools
import os
import warnings
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import attrs

from rti_edi.account.history import LedgerHistory, Readdress
from rti_edi.api.account import LedgerAccounts, tax_year_named
from rti_edi.api.options import now
from rti_edi.api.own_rules import Rules, Schemas, catalogue_for
from rti_edi.api.sources import Source, name_of, wanted_readings
from rti_edi.codec.options import Options
from rti_edi.codec.type_filter import Only, TypeFilter, type_filter
from rti_edi.conversion.plan import Plan
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Stack
from rti_edi.engine.wording import counted
from rti_edi.ledger.copying import copy_ledger
from rti_edi.ledger.database import Database
from rti_edi.ledger.facts import Facts, facts_of, pack_employee, plain_icr
from rti_edi.ledger.locations import Location, database_at, empty_file_note
from rti_edi.ledger.sqlite import SqliteDatabase
from rti_edi.ledger.store import Change, opened
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import ReadError, RtiWarning, UsageError
from rti_edi.model.findings import Finding
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Note, Option, Remedy


def _path_or_database(location: Location) -> Path | Database:
    database = database_at(location)
    return database.path if isinstance(database, SqliteDatabase) else database


@attrs.frozen
class Ledger(LedgerAccounts):
    """A record of the returns that were sent, in a SQLite file or in PostgreSQL. The first write creates it.

    A ``Ledger`` holds no connection, and any number of threads and processes can use the same ledger. Every method
    raises
    ``RtiError`` if the database cannot be reached or used. It raises ``UsageError``, and changes nothing, if the
    location
    holds something other than a ledger, or a ledger of a newer format.

    Attributes:
        path: Where the ledger is. Give a file's path, or a ``postgresql://`` URL, which needs the ``postgres`` extra.
            For a
            URL, this attribute is an object whose ``str`` is the URL without its password.
    """

    path: Path | Database = attrs.field(converter=_path_or_database)

    def add(
        self,
        source: Source,
        *,
        employees: bool = False,
        sent: date | None = None,
        rules: Rules = (),
        only: Only = (),
        schemas: Schemas = (),
    ) -> list[LedgerEntry]:
        """Record every message of an EDI or XML file as sent.

        An ``RtiWarning`` reports a message that the check rejects, and one that is already recorded but void, which
        stays void.

        Args:
            source: The file that was sent: a path, bytes or a binary file.
            employees: Whether this ledger should keep, from now on, the details of each employment that advice and
                amounts due need.
            sent: The day on which the messages were sent. The default is each message's own date.
            rules: One or more folders of your own rule tables.
            only: One or more message types, such as "EPS15". Messages of other types are skipped, and one
                ``RtiWarning`` counts them.
            schemas: One or more folders of the .xsd and .sch files that HMRC publishes. With them, a return that has no
                ruleset can be recorded.

        Returns:
            The entries that are new.

        Raises:
            ReadError: A message cannot be read. None of the file's messages is then recorded.
        """
        if empty_file := empty_file_note(self.path):
            warnings.warn(empty_file, RtiWarning, stacklevel=2)
        catalogue = catalogue_for(rules, schemas)
        wanted = type_filter(only, catalogue)
        recorded = record(self.path, source, catalogue, employees, sent, wanted)
        if wanted and (skipped := wanted.note()):
            warnings.warn(skipped, RtiWarning, stacklevel=2)
        for note in recorded.notes:
            warnings.warn(str(note), RtiWarning, stacklevel=2)
        return recorded.added

    def void(self, *numbers: int, undo: bool = False) -> list[LedgerEntry]:
        """Withdraw entries that HMRC refused. They stay in the list, and their ICRs stay used.

        Args:
            *numbers: The numbers of the entries.
            undo: Restore entries that were voided by mistake.

        Returns:
            The entries, as they now are.

        Raises:
            UsageError: One of the entries does not exist. None is then changed.
        """
        with opened(self.path, write=True) as store:
            return [store.set_void(number, not undo) for number in numbers]

    def entries(self, paye_scheme: str | None = None, tax_year: str | None = None) -> list[LedgerEntry]:
        """List the entries, including void ones.

        Args:
            paye_scheme: List only this scheme's entries, such as ``123/AB456``.
            tax_year: List only this tax year's entries, such as ``2026-27``.

        Returns:
            The entries, sorted by scheme, then by tax year, and then in the order of sending.

        Raises:
            UsageError: The ledger does not exist.
        """
        with opened(self.path) as store:
            entries = store.entries(**_filters(paye_scheme, tax_year))
        return sorted(entries, key=lambda entry: (entry.paye_scheme or "", entry.tax_year or ""))

    def next_icr(self, sender: str, start: str | None = None) -> str:
        """Issue a sender's next interchange control reference (ICR). No ICR is ever issued twice.

        Args:
            sender: The sender's ID. Each sender has its own sequence.
            start: The ICR to issue, unless the sequence has already reached it. It may have a prefix, as in ``A009``.

        Returns:
            The ICR.

        Raises:
            UsageError: ``start`` does not end in a number.
        """
        with opened(self.path, write=True, create=True) as store:
            return store.next_icr(sender, start)

    def forget(self, tax_year: str, paye_scheme: str | None = None) -> int:
        """Erase the employments that are kept for a tax year. The entries stay.

        For a ledger in PostgreSQL, an ``RtiWarning`` says where the database may still hold the erased data.

        Args:
            tax_year: The tax year, such as ``2025-26``.
            paye_scheme: Erase only this scheme's employments. The default is every scheme.

        Returns:
            The number of payments that were erased.

        Raises:
            UsageError: The tax year is malformed, the scheme is an empty string, or the ledger does not exist.
        """
        filters = _filters(paye_scheme, tax_year_named(tax_year))
        if paye_scheme == "":
            raise UsageError("The PAYE scheme is empty. Name one, or leave it out to erase those of every scheme.")
        with opened(self.path, write=True) as store:
            erased = store.forget(**filters)
        if note := database_of(self).compact():
            warnings.warn(note, RtiWarning, stacklevel=2)
        return erased

    def copy(self, target: "Ledger | str | os.PathLike[str]") -> int:
        """Copy the whole ledger, in one transaction, to another file or to PostgreSQL.

        Args:
            target: The new ledger, or its path or URL.

        Returns:
            The number of entries that were copied.

        Raises:
            UsageError: The target already has entries, attempts, ICRs or clients.
        """
        return copy_ledger(database_of(self), database_of(target))


LedgerOrPath = Ledger | Location


def _filters(paye_scheme: str | None, tax_year: str | None) -> dict[str, str]:
    wanted = {"paye_scheme": paye_scheme and paye_scheme.upper(), "tax_year": tax_year and tax_year.replace("/", "-")}
    return {name: value for name, value in wanted.items() if value}


class Recorded(NamedTuple):
    added: list[LedgerEntry]
    updated: list[LedgerEntry]  # existing entries that gained details, employments or another date
    notes: list[Note]
    messages: int  # how many were read, whether or not they were new


def record(
    ledger: Location,
    source: Source,
    catalogue: Catalogue,
    employees: bool = False,
    sent: date | None = None,
    only: TypeFilter | None = None,
) -> Recorded:
    """Record a file's messages in one transaction. Each is also checked, as at the day on which it was sent."""
    if sent is not None and (not isinstance(sent, date) or isinstance(sent, datetime)):
        raise UsageError(f"sent must be a date with no time, not {sent!r}.")
    checking = Options(catalogue=catalogue, today=sent, ignore=frozenset(["no-date-sent"]), only=only)
    found = list(_as_sent(source, checking, name_of(source), sent))
    recorded = Recorded([], [], [], len(found))
    with opened(ledger, write=True, create=True) as store:
        if employees:
            store.payments.start_keeping()
        for facts, errors in found:
            entry, change = store.add(facts)
            if change is Change.ADDED:
                recorded.added.append(entry)
            elif change is Change.UPDATED:
                recorded.updated.append(entry)
            if entry.void:
                recorded.notes.append(_stays_void(entry))
            elif errors and change is Change.ADDED:
                recorded.notes.append(_is_rejected(entry, errors))
    return recorded


def _stays_void(entry: LedgerEntry) -> Note:
    """Return a note that says that a file's entry is void, and how to restore it.

    The entry is not restored automatically, because the user may simply have added the same file again.

    XML that was resent with another password or bank account has the same digest as the attempt that HMRC refused.
    """
    remedy = Remedy(Option.UNDO_VOID, "If HMRC has now accepted it: {option}.", str(entry.number))
    return Note(f"Entry {entry.number} is void, and stays so.", remedy)


def _is_rejected(entry: LedgerEntry, errors: list[Finding]) -> Note:
    first = errors[0].worded(lambda remedy: None)
    return Note(
        f"Entry {entry.number} was recorded, but our check rejects it, with {counted(len(errors), 'error')}. "
        f"If HMRC refused it, void the entry. The first is {first.code}: {first.message}"
    )


def facts_in(source: Source, catalogue: Catalogue, file: str | None = None, sent: date | None = None) -> list[Facts]:
    """Read a file without checking it, and return what ``Store.record`` needs for each of its messages."""
    return [facts for facts, _ in _as_sent(source, Options(catalogue=catalogue, purpose=Purpose.READ), file, sent)]


def _as_sent(
    source: Source, options: Options, file: str | None, sent: date | None
) -> Iterator[tuple[Facts, list[Finding]]]:
    """Yield the facts and the errors of each message. Raise ``ReadError`` for one that cannot be recorded."""
    catalogue, today = options.catalogue.using(advice=False, history=True), now().date()
    ruleset_named = functools.cache(lambda name: catalogue.load(catalogue.named(name)))

    def pack(name: str, stack: Stack) -> object:
        return pack_employee(ruleset_named(name), stack)

    options = attrs.evolve(options, catalogue=catalogue, keep=True, pack=pack)
    for index, reading in wanted_readings(source, options):
        errors = [finding for finding in reading.findings if finding.severity == "error"]
        if not reading.readable:
            causes = errors or reading.findings
            cause = causes[0].worded(lambda remedy: None).message
            raise ReadError(f"Message {index} cannot be read, so none was recorded. {cause}", causes, causes[0].remedy)
        yield _facts(reading, index, catalogue, today, file and Path(file).name, sent), errors


def _facts(
    reading: Reading, index: int, catalogue: Catalogue, today: date, file: str | None, sent: date | None
) -> Facts:
    if reading.type and reading.data is not None and reading.syntax and reading.mode and reading.envelope:
        ruleset = catalogue.load(catalogue.named(reading.type))
        if ruleset.history:
            return facts_of(ruleset, reading.data, reading.envelope, today, file, sent)
    raise ReadError(
        f"Message {index} is not a return as HMRC receives it, so none was recorded. Add the EDI or XML file "
        "that was sent, with its envelope."
    )


def checking_with(ledger: LedgerOrPath, options: Options, readdress: Readdress | None = None) -> Options:
    """Return options that also compare every message with the ledger's history. The ledger is only read."""
    database = database_of(ledger)
    with opened(database):  # so that a missing or foreign file is refused before any work is done
        pass
    catalogue = options.catalogue.using(history=True)
    return attrs.evolve(
        options, catalogue=catalogue, history=LedgerHistory(database, catalogue, options.today, readdress)
    )


def writing_with(ledger: LedgerOrPath, options: Options, plan: Plan) -> Options:
    """Make a conversion take its ICRs from the ledger. If the ledger exists, also compare each message with it."""
    database, start = database_of(ledger), plan.envelope.icr
    senders: set[str] = set()

    def next_icr(sender: str) -> str:
        with opened(database, write=True, create=True) as store:
            is_new, icr = store.latest_stem(sender) is None, store.next_icr(sender, start)
        if is_new and start is None:
            remedy = Remedy(Option.ICR, "If any were used before, give {option}.")
            plan.note(f"The ledger had no ICR for {sender}, and began at 1", remedy)
        elif sender not in senders and start is not None and plain_icr(start) != plain_icr(icr):
            plan.note(f"The ledger has passed ICR {start} for {sender}, so it went on from {icr}")
        senders.add(sender)
        return icr

    plan.next_icr = next_icr
    return checking_with(database, options, plan.readdressed) if database.exists() else options


def database_of(ledger: LedgerOrPath) -> Database:
    return database_at(ledger.path if isinstance(ledger, Ledger) else ledger)
