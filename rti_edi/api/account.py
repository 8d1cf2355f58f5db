"""The methods of ``Ledger`` that report on clients and their accounts."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from pathlib import Path

import attrs

from rti_edi.account.books import Books, Drafts
from rti_edi.api.options import now
from rti_edi.api.own_rules import Rules, catalogue_for
from rti_edi.api.sources import Source, content_of
from rti_edi.ledger.database import Database
from rti_edi.ledger.locations import Location
from rti_edi.ledger.store import opened
from rti_edi.model.account import AmountDue, OutstandingItem, Statement
from rti_edi.model.client import Client
from rti_edi.model.eps import Eps
from rti_edi.model.errors import RtiWarning, UsageError


class LedgerAccounts:
    """The base class of ``Ledger``. Only live returns that are not void count, and every amount is an estimate."""

    __slots__ = ()
    path: Path | Database

    def clients(self) -> list[Client]:
        """List the clients.

        Returns:
            Every client that ``set_clients`` has saved, in order of PAYE scheme.
        """
        with opened(self.path) as store:
            return store.clients.all()

    def set_clients(self, clients: Iterable[Client] | Source) -> list[Client]:
        """Add or update clients, creating the ledger if needed. Clients that are not mentioned stay as they are.

        Args:
            clients: ``Client`` objects; or a CSV or XLSX sheet, as a path, bytes or a binary file. A column that the
                sheet lacks leaves that field unchanged. An ``RtiWarning`` names any column that is ignored.

        Returns:
            The whole client list.

        Raises:
            ReadError: The sheet cannot be read. No client is changed.
            UsageError: A ``Client`` has an impossible value. No client is changed.
        """
        for sentence in save_clients(self.path, clients):
            warnings.warn(sentence, RtiWarning, stacklevel=2)
        return self.clients()

    def due(self, tax_year: str, month: int, paye_scheme: str | None = None, *, rules: Rules = ()) -> list[AmountDue]:
        """Say whether each scheme has filed for a tax month, and estimate what it must pay.

        Args:
            tax_year: The year, such as ``"2026-27"``.
            month: The tax month, from 1 to 12.
            paye_scheme: Report on this scheme only.
            rules: Folders of your own rules, for a year that they describe.

        Returns:
            A row for each scheme that has an entry in the year or is an active client. Those that have not filed
            come first.

        Raises:
            UsageError: The year, month or scheme is not known.
        """
        year, month = tax_year_named(tax_year), _tax_month(month)
        with books_of(self.path, rules) as books:
            return books.amounts_due(year, month, paye_scheme)

    def statement(self, paye_scheme: str, tax_year: str, *, rules: Rules = ()) -> Statement:
        """Build an employer's payment record (P32).

        Args:
            paye_scheme: The scheme, such as ``"123/AB456"``.
            tax_year: The year, such as ``"2026-27"``.
            rules: Folders of your own rules, for a year that they describe.

        Returns:
            The twelve months, each with the reasons why HMRC's figure differs from the payroll's.

        Raises:
            UsageError: The year or scheme is not known.
        """
        year = tax_year_named(tax_year)
        with books_of(self.path, rules) as books:
            return books.statement(year, paye_scheme or "")

    def draft_eps(self, tax_year: str, month: int, paye_scheme: str | None = None, *, rules: Rules = ()) -> list[Eps]:
        """Draft the EPS of each scheme whose statutory pay to recover differs from its last EPS.

        An ``RtiWarning`` names each scheme that is left out because the ledger lacks something, and says what.

        Args:
            tax_year: The year, such as ``"2026-27"``.
            month: The tax month up to which to recover, from 1 to 12.
            paye_scheme: Draft for this scheme only.
            rules: Folders of your own rules, for a year that they describe.

        Returns:
            The drafts, ready for ``check`` and ``write``. Nothing is sent or recorded.

        Raises:
            UsageError: The year, month or scheme is not known, or your rules add a total that ``Eps`` cannot hold.
        """
        drafts = drafts_of(self.path, tax_year, month, paye_scheme, rules)
        for sentence in (*drafts.left_out, *drafts.cautions):
            warnings.warn(sentence, RtiWarning, stacklevel=2)
        messages = [{name: value for name, value in each.items() if name != "type"} for each in drafts.messages]
        if lacking := {name for message in messages for name in message} - attrs.fields_dict(Eps).keys():
            raise UsageError(f"Eps has no field for {min(lacking)}. Use the command ledger draft-eps instead.")
        return [Eps(**message) for message in messages]

    def outstanding(
        self, today: date | None = None, paye_scheme: str | None = None, *, rules: Rules = ()
    ) -> list[OutstandingItem]:
        """List what needs doing.

        Args:
            today: The day as at which returns are overdue. The default is today in the UK.
            paye_scheme: Report on this scheme only.
            rules: Folders of your own rules, for a year that they describe.

        Returns:
            The items, by scheme. The list is empty if nothing needs doing.

        Raises:
            UsageError: ``today`` is not a date, or the scheme is not known.
        """
        if today is not None and (not isinstance(today, date) or isinstance(today, datetime)):
            raise UsageError(f"today must be a date with no time, not {today!r}.")
        with books_of(self.path, rules) as books:
            return books.outstanding(today or now().date(), paye_scheme)


@contextlib.contextmanager
def books_of(ledger: Location, rules: Rules) -> Iterator[Books]:
    """The ledger's accounts, read in one transaction."""
    catalogue = catalogue_for(rules).using(history=True)
    with opened(ledger) as store:
        yield Books(store, catalogue)


def drafts_of(ledger: Location, tax_year: str, month: int, paye_scheme: str | None, rules: Rules) -> Drafts:
    year, month = tax_year_named(tax_year), _tax_month(month)
    with books_of(ledger, rules) as books:
        return books.drafts(year, month, paye_scheme)


def save_clients(ledger: Location, clients: Iterable[Client] | Source) -> list[str]:
    """Do the work of ``set_clients``, and return its warnings."""
    from rti_edi.account import client_list

    content = content_of(clients)  # type: ignore[arg-type]
    if content is None:
        given = [client_list.checked(each) for each in (clients if isinstance(clients, Iterable) else [clients])]
        sheet = client_list.ClientSheet([attrs.asdict(client) for client in given], [])
    else:
        sheet = client_list.read_client_sheet(content)
    with opened(ledger, write=True, create=True) as store:
        store.clients.save(client_list.merged(sheet.rows, store.clients.all()))
    return sheet.warnings


def tax_year_named(text: str) -> str:
    found = re.fullmatch("([0-9]{4})[-/]([0-9]{2})", text) if isinstance(text, str) else None
    if not found or (int(found[1]) + 1) % 100 != int(found[2]):
        raise UsageError(f"A tax year is written like 2026-27, not {text!r}.")
    return f"{found[1]}-{found[2]}"


def _tax_month(month: int) -> int:
    if type(month) is not int or not 1 <= month <= 12:
        raise UsageError(f"The tax month must be a number from 1 to 12, not {month!r}.")
    return month
