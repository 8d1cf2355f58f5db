"""The accounts of all the schemes in a ledger. This is the entry point for every report on them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import attrs

from rti_edi.account import outstanding
from rti_edi.account.due import Account
from rti_edi.account.outstanding import Task
from rti_edi.account.recovery import Recovery
from rti_edi.account.scheme import Scheme
from rti_edi.account.statement import statement_months
from rti_edi.account.year import MONTHS, CannotBeKnown, SchemeYear, YearTables
from rti_edi.engine.scopes import Values
from rti_edi.engine.sums.rounding import exact
from rti_edi.engine.wording import listed, nearest
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import Store
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.model.account import AmountDue, OutstandingItem, Statement
from rti_edi.model.caching import cached_property
from rti_edi.model.client import Client, scheme_name
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Option, Remedy

_PLAUSIBLE_YEARS = range(2000, 2200)


@attrs.frozen
class Drafts:
    """The result of drafting a month's EPSs. Each note starts with its scheme."""

    messages: list[Values] = attrs.Factory(list)
    left_out: list[str] = attrs.Factory(list)  # why a scheme that may need an EPS has none
    cautions: list[str] = attrs.Factory(list)  # about an EPS that was drafted


class Overview(NamedTuple):
    months: list[AmountDue]
    outstanding: list[OutstandingItem]  # of every tax year


def tables_for(catalogue: Catalogue, tax_year: str) -> YearTables:
    """Return the tables that describe a tax year's account. Raise ``UsageError`` if the year has no ruleset."""
    if tables := _find_tables(catalogue, tax_year):
        return tables
    years = listed(sorted({manifest.tax_year for manifest in catalogue.manifests() if manifest.tax_year}), "and")
    remedy = Remedy(Option.RULES, "Another year's can be added with {option}.")
    raise UsageError(f"There are no rules here for the tax year {tax_year}, only for {years}.", remedy=remedy)


def part_labels(catalogue: Catalogue, tax_year: str) -> dict[str, str]:
    """The label of each part of an amount due, by its name. A year with no ruleset has no parts."""
    tables = _find_tables(catalogue, tax_year)
    return {part.name: part.label for part in tables.due.parts} if tables else {}


def _find_tables(catalogue: Catalogue, tax_year: str) -> YearTables | None:
    for manifest in catalogue.manifests():
        if manifest.tax_year == tax_year and (table := catalogue.load(manifest).history) and table.due:
            return YearTables(table.totals, table.due, table.recovery)
    return None


class Books:
    """Builds the reports on a ledger's accounts.

    It reads one PAYE scheme at a time, so memory does not grow with the number of clients.

    Each method takes ``paye_scheme`` to report on that scheme only, and raises ``UsageError`` if it is not known.
    """

    def __init__(self, store: Store, catalogue: Catalogue) -> None:
        self._store = store
        self._catalogue = catalogue
        self._clients = {client.paye_scheme: client for client in store.clients.all()}
        self._types = {manifest.name for manifest in catalogue.manifests()} | schema_files_spec().payroll_classes

    @exact
    def amounts_due(self, tax_year: str, month: int, paye_scheme: str | None = None) -> list[AmountDue]:
        """Return what each scheme owes for one tax month.

        Schemes that have not filed are listed first, then schemes whose filing is unknown, and then schemes that have
        filed.
        """
        rows = [] if self.has_rules_for(tax_year) else self._rows_without_ruleset(tax_year, month, paye_scheme)
        if not rows:
            tables = tables_for(self._catalogue, tax_year)
            rows = [Account(year, tables).amount_due(month) for year in self._years(tax_year, paye_scheme)]
        return sorted(rows, key=lambda row: [False, None, True].index(row.filed))

    def _rows_without_ruleset(self, tax_year: str, month: int, paye_scheme: str | None) -> list[AmountDue]:
        """For a year with no ruleset, say what was filed. No row has an amount, and each row's note says why.

        The day of payment is taken from the latest year's tables, but not its bank holidays.
        """
        known = (manifest.tax_year for manifest in self._catalogue.manifests() if manifest.tax_year)
        tables = tables_for(self._catalogue, max(filter(self.has_rules_for, known)))
        years = (year for year in self._scheme_years(tax_year, paye_scheme) if year.entries_without_ruleset)
        return [attrs.evolve(Account(year, tables).amount_due(month), last_working_day=None) for year in years]

    @exact
    def overview(self, tax_year: str, today: date) -> list[Overview]:
        """The twelve months and the outstanding items of each scheme that is in the year or needs attention."""
        tables, overviews = tables_for(self._catalogue, tax_year), []
        for year in self._scheme_years(tax_year, None):
            account = Account(year, tables)
            items = self._items(year.scheme, year.client, today, account)
            if items or self._is_listed(year):
                overviews.append(Overview([account.amount_due(month) for month in MONTHS], items))
        return overviews

    @exact
    def statement(self, tax_year: str, paye_scheme: str) -> Statement:
        tables = tables_for(self._catalogue, tax_year)
        [year] = self._years(tax_year, paye_scheme)
        return Statement(
            paye_scheme=year.scheme.name,
            employer_name=year.client.employer_name,
            tax_year=tax_year,
            months=tuple(statement_months(Account(year, tables))),
            part_labels=part_labels(self._catalogue, tax_year),
        )

    def tax_years(self) -> list[str]:
        """The years that have entries and that a ruleset describes, in order."""
        recorded = {entry.tax_year for entry in self._store.entries() if entry.tax_year}
        return sorted(year for year in recorded if self.has_rules_for(year))

    def has_rules_for(self, tax_year: str) -> bool:
        return _find_tables(self._catalogue, tax_year) is not None

    @exact
    def drafts(self, tax_year: str, month: int, paye_scheme: str | None = None) -> Drafts:
        tables, drafts = tables_for(self._catalogue, tax_year), Drafts()
        for year in self._years(tax_year, paye_scheme):
            if tables.recovery is None:
                continue
            who = " ".join(filter(None, (year.scheme.name, year.client.employer_name)))
            try:
                message = Recovery(year, tables).draft(month)
            except CannotBeKnown as reason:
                drafts.left_out.append(f"{who} is left out. {reason}")
                continue
            if message is None:
                continue
            drafts.messages.append({name: value for name, value in message.items() if value is not None})
            if month not in year.filed_months and year.client.pays != "annually":
                drafts.cautions.append(f"{who} has no FPS for month {month}, so its EPS covers only earlier pay.")
            if any(later > month for entry in year.returns.entries for later in entry.months.values()):
                drafts.cautions.append(f"{who} has already sent an EPS for a later month, which this one may undo.")
            if year.taken_on_in and not any(entry.totals for entry in year.returns.entries):
                drafts.cautions.append(
                    f"{who} has no returns in the ledger before month {year.taken_on_in}. Before you send its EPS, "
                    "add any CIS deductions that were claimed earlier, and statutory pay of people who had left."
                )
        return drafts

    @exact
    def outstanding(self, today: date, paye_scheme: str | None = None) -> list[OutstandingItem]:
        schemes = self._schemes(paye_scheme)
        return [item for scheme in schemes for item in self._items(scheme, self._client(scheme), today)]

    def _items(
        self, scheme: Scheme, client: Client, today: date, known: Account | None = None
    ) -> list[OutstandingItem]:
        """Return the outstanding items of one scheme.

        A caller that already has an account of the scheme passes it as ``known``, so that its year is read only once.
        """
        if today.year not in _PLAUSIBLE_YEARS:
            raise UsageError(f"Today cannot be {today}. Check the year.")
        attempts = self._attempts.get(scheme.name, [])
        tasks = [
            *outstanding.failed_attempts(self._store, scheme, attempts, self._unsettled),
            *self._tasks(scheme, client, today, known),
        ]
        name = client.employer_name
        return [OutstandingItem(paye_scheme=scheme.name, employer_name=name, **task._asdict()) for task in tasks]

    def _tasks(self, scheme: Scheme, client: Client, today: date, known: Account | None) -> Iterator[Task]:
        sent = [entry for entry in scheme.entries if entry.mode == "live" and self._is_payroll_return(scheme, entry)]
        if not sent and scheme.name not in self._clients:
            return
        live = [entry for entry in sent if not entry.void]
        since = outstanding.first_recorded_day(scheme, live) or outstanding.last_ended_month(today)
        latest_year = max((entry.tax_year or "" for entry in live), default=None)
        is_running = client.active and not (latest_year and scheme.year(latest_year).ceased())
        for tax_year in outstanding.tax_years(since, today):
            account = known if known and known.year.tax_year == tax_year else None
            year = account.year if account else SchemeYear(self._store, self._catalogue, scheme, client, tax_year)
            if is_running and client.pays != "annually":
                yield from outstanding.missing_months(year, since, today)
            if tables := _find_tables(self._catalogue, tax_year):
                if is_running:
                    yield from outstanding.missing_payments(account or Account(year, tables), tables, today)
                if is_running and any(entry.tax_year == tax_year for entry in live):
                    yield from outstanding.missing_final_submission(year, tables, today)
                yield from outstanding.unclaimed_recovery(year, tables, today)

    @cached_property
    def _attempts(self) -> dict[str, list[SavedAttempt]]:
        """The live attempts of each scheme, oldest first."""
        found: dict[str, list[SavedAttempt]] = {}
        for saved in self._store.attempts.where(mode="live"):
            found.setdefault(saved.paye_scheme or "", []).append(saved)
        return found

    @cached_property
    def _unsettled(self) -> set[int]:
        return {saved.number for saved in self._store.attempts.unsettled()}

    def _is_payroll_return(self, scheme: Scheme, entry: LedgerEntry) -> bool:
        """A ledger can also hold returns such as a CIS300, which say nothing about the payroll's tax months."""
        details = scheme.details.get(entry.number)
        has_months = entry.months or (details and (details.paid_months or details.unpaid))
        return entry.tax_year is not None and (entry.type in self._types or bool(has_months))

    def _is_listed(self, year: SchemeYear) -> bool:
        """Whether the scheme is an active client, or has an entry in the year, even one that is void or a test."""
        entries = (entry for entry in year.scheme.entries if entry.tax_year == year.tax_year)
        is_client = year.scheme.name in self._clients and year.client.active
        return is_client or any(self._is_payroll_return(year.scheme, entry) for entry in entries)

    def _years(self, tax_year: str, paye_scheme: str | None) -> Iterator[SchemeYear]:
        """Yield a ``SchemeYear`` for the named scheme or, if none is named, for every scheme listed in that year."""
        years = self._scheme_years(tax_year, paye_scheme)
        return years if paye_scheme is not None else filter(self._is_listed, years)

    def _scheme_years(self, tax_year: str, paye_scheme: str | None) -> Iterator[SchemeYear]:
        for scheme in self._schemes(paye_scheme):
            yield SchemeYear(self._store, self._catalogue, scheme, self._client(scheme), tax_year)

    def _schemes(self, paye_scheme: str | None) -> Iterator[Scheme]:
        names = {*self._clients, *self._store.schemes(), *self._attempts} - {""}
        for name in sorted(names) if paye_scheme is None else [self._known(paye_scheme, names)]:
            yield Scheme(self._store, name)

    def _known(self, paye_scheme: str, names: set[str]) -> str:
        name = paye_scheme.upper() if paye_scheme.upper() in names else scheme_name(paye_scheme)
        if name not in names:
            raise UsageError(
                f"The ledger has no entry or client for the PAYE scheme {paye_scheme!r}.{nearest(paye_scheme, names)}"
            )
        return name

    def _client(self, scheme: Scheme) -> Client:
        """Return the scheme's row in the client list, or a default client if the scheme is not in the list.

        If the row has no employer name, the name comes from the scheme's latest return that has one.
        """
        client = self._clients.get(scheme.name) or Client(paye_scheme=scheme.name)
        names = (entry.employer_name for entry in reversed(scheme.entries))
        return attrs.evolve(client, employer_name=client.employer_name or next(filter(None, names), None))
