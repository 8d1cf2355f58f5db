"""Answers the questions that rules ask about earlier returns. ``engine/history.py`` defines the questions.

One ``LedgerHistory`` serves a whole check. It keeps a connection open but no transaction, so other processes can write
meanwhile, and it caches the schemes that it has read. For each message it makes a ``Comparison``.

To recognise a message that is already recorded, the ``Comparison`` builds the message's digests while the message is
read. That is slow for a large FPS. So it stops as soon as the FPS pays a tax month that no recorded entry pays, since
the FPS then cannot be a recorded one.
"""

import functools
import os
import weakref
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from rti_edi.account.continuity import Continuity
from rti_edi.account.employments import reported_so_far
from rti_edi.account.scheme import Scheme, Year, named
from rti_edi.codec.readings import build_envelope
from rti_edi.engine.calendar import tax_month_number, tax_year_end, tax_year_start
from rti_edi.engine.history import (
    Earlier,
    EmploymentHistory,
    LastAmount,
    LastFlag,
    LastText,
    PaymentKey,
    RepeatedEntries,
)
from rti_edi.engine.scopes import Stack, Values, plain
from rti_edi.ledger.database import Database
from rti_edi.ledger.digests import StreamedList, digests_of
from rti_edi.ledger.facts import address_of, scheme_of
from rti_edi.ledger.store import Store
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.history import HistoryTable
from rti_edi.model.caching import cached_property
from rti_edi.model.envelope import Envelope

Readdress = Callable[[Envelope], Envelope]
_SCHEMES_REMEMBERED = 256


class LedgerHistory:
    """A ledger's history, for one check of any number of messages.

    Args:
        database: Where the ledger is.
        catalogue: The rulesets, with their history tables.
        today: The date of the check, or None for each message's own date.
        readdress: In a conversion, this returns the envelope in which a message will be written.
    """

    def __init__(
        self, database: Database, catalogue: Catalogue, today: date | None, readdress: Readdress | None = None
    ) -> None:
        self._database = database
        self.today = today
        self.readdress = readdress
        self._catalogue = catalogue
        self._run = os.urandom(8)
        self._store: Store | None = None
        self._close: Callable[[], object] = lambda: None
        self._schemes: dict[str, Scheme] = {}
        self._sums: dict[tuple[str, str, int], dict[str, Decimal] | None] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self._run, self._database, self._catalogue, self.today, self.readdress)

    def for_message(self, ruleset_name: str, values: Values) -> "Comparison | None":
        ruleset = self._catalogue.load(self._catalogue.named(ruleset_name))
        return Comparison(self, ruleset, ruleset.history, values) if ruleset.history else None

    def close(self) -> None:
        self._close()
        self._store = None

    @property
    def store(self) -> Store:
        if self._store is None:
            connection = self._database.connect()
            self._close = weakref.finalize(self, connection.close)
            connection.begin()
            connection.commit()
            self._store = Store(connection)
        return self._store

    def scheme(self, name: str) -> Scheme:
        scheme = self._schemes.pop(name, None) or Scheme(self.store, name)
        self._schemes[name] = scheme  # last, as the most recently used
        if len(self._schemes) > _SCHEMES_REMEMBERED:
            del self._schemes[next(iter(self._schemes))]
        return scheme

    def sums(self, scheme: Scheme, tax_year: str, month: int) -> dict[str, Decimal] | None:
        key = scheme.name, tax_year, month
        if key not in self._sums:
            self._sums[key] = reported_so_far(self.store, self._catalogue, scheme, tax_year, month)
        return self._sums[key]


@functools.lru_cache(maxsize=1)
def _unpickled(
    run: bytes, database: Database, catalogue: Catalogue, today: date | None, readdress: Readdress | None
) -> LedgerHistory:
    """Give a worker process one history for the whole check, so that it reads each scheme only once."""
    return LedgerHistory(database, catalogue, today, readdress)


class Comparison:
    """Compares one message with its scheme's earlier returns. The codec fills ``values`` as it reads the message."""

    def __init__(self, ledger: LedgerHistory, ruleset: Ruleset, table: HistoryTable, values: Values) -> None:
        self.ledger = ledger
        self._ruleset = ruleset
        self._table = table
        self._values = values
        self._tax_year = ruleset.manifest.tax_year
        self._streamed: StreamedList | None = None
        self._paid_months: set[int] = set()
        self._may_be_recorded = True
        self._repeats: RepeatedEntries | None = None
        self._year: Year | None = None  # set once the whole message has been read
        self._recorded_as = 0  # the number of this message's own entry, if it has one

    @cached_property
    def _scheme(self) -> Scheme | None:
        name = scheme_of(self._ruleset, self._values)
        return self.ledger.scheme(name) if name else None

    @cached_property
    def _continuity(self) -> Continuity | None:
        if not (self._scheme and self._scheme.has_employments and self._table.employments):
            return None
        own_date = self._ruleset.summary("sent", [self._values])
        sent_by = max(filter(None, (own_date, self.ledger.today)), default=date.max)
        return Continuity(self.ledger.store.payments, self._scheme, self._table.employments, self._tax_year, sent_by)

    def record_occurrence(self, stack: Stack) -> None:
        self._may_be_recorded = self._may_be_recorded and self._has_entry_for_months(stack)
        if self._may_be_recorded:
            self._streamed = self._streamed or StreamedList(self._table.private)
            self._streamed.append(stack[-1])

    def _has_entry_for_months(self, stack: Stack) -> bool:
        if self._scheme is None:
            return True
        if self._table.employments and self._tax_year:
            payments = map(self._table.employments.payment.evaluate, self._table.employments.within(stack))
            year_start = tax_year_start(self._tax_year)
            self._paid_months.update(tax_month_number(payment.paid, year_start) for payment in payments if payment)
        month_sets = self._scheme.month_sets.get(self._ruleset.name, ())
        return any(months is None or months >= self._paid_months for months in month_sets)

    def finish(self, envelope: Envelope | None, readable: bool) -> None:
        """Look for entries that the whole message repeats. For XML, ``envelope`` is None and comes from the values."""
        if readable and self._repeats is None:  # this is called again for a rule that runs late
            if envelope is None:
                as_xml = self._ruleset.catalogue.load(self._ruleset.manifest, "xml")
                envelope = build_envelope(as_xml.envelope_of(self._values))
            self._repeats = self._find_repeats(self.ledger.readdress(envelope) if self.ledger.readdress else envelope)
            self._year = self._scheme.year(self._tax_year) if self._scheme and self._tax_year else None
        self._streamed = None

    def _find_repeats(self, envelope: Envelope) -> RepeatedEntries:
        store, address = self.ledger.store, address_of(self._ruleset, envelope)
        streamed = {self._table.streamed: self._streamed} if self._table.streamed and self._streamed else {}
        found = RepeatedEntries(has_icr=bool(address.icr), has_private=any(map(self._values.get, self._table.private)))
        if self._may_be_recorded:
            data = plain({key: value for key, value in self._values.items() if key not in streamed})
            digests = digests_of(self._table, address, envelope.prepared, data, streamed)
            for entry in store.entries(identity=digests.identity):
                if entry.void:
                    return found._replace(voided=named(entry))
                self._recorded_as = entry.number
                return found._replace(recorded=named(entry))
            if alike := store.last_with_content(digests.content_digest, digests.unordered):
                found = found._replace(same_figures=named(alike))
        other = store.first_with_icr(address.sender, address.icr)
        return found._replace(same_icr=named(other)) if other else found

    def repeats(self) -> RepeatedEntries | None:
        return self._repeats

    def ceased_in(self) -> str | None:
        entry = self._year and self._year.ceased(self._recorded_as)
        return named(entry) if entry else None

    def last_total(self, item: str, month: int) -> LastAmount | None:
        month_item = next((totals.month for totals in self._table.totals if item in totals.items), "")
        entry = self._year and self._year.last_with_total(item, month_item, month, self._recorded_as)
        return LastAmount(entry.totals[item], named(entry)) if entry else None

    def last_reference(self, item: str) -> LastText | None:
        entry = self._year and self._year.last_with_reference(item, self._recorded_as)
        return LastText(entry.references[item], named(entry)) if entry else None

    def last_flag(self, item: str) -> LastFlag | None:
        if self._year and (entry := self._year.last_with_flag(item, self._recorded_as)):
            return LastFlag(self._year.details[entry.number].flags[item], named(entry))
        return None

    def paid_between(self, first: date, last: date) -> str | None:
        if not (self._year and self._tax_year):
            return None
        year_start = tax_year_start(self._tax_year)
        if last < year_start or first > tax_year_end(year_start):
            return None
        months = range(tax_month_number(first, year_start), tax_month_number(last, year_start) + 1)
        return next((named(self._year.paying[month]) for month in months if month in self._year.paying), None)

    def reported(self, name: str, month: int) -> Decimal | None:
        sums = self.ledger.sums(self._scheme, self._tax_year, month) if self._scheme and self._tax_year else None
        return sums.get(name) if sums else None

    def last_complete_month(self) -> int:
        return self._scheme.last_complete_month(self._tax_year) if self._scheme and self._tax_year else 0

    def employment_history(self, payment: PaymentKey) -> EmploymentHistory | None:
        return self._continuity.history(payment) if self._continuity else None

    def first_payment(self, payment: PaymentKey) -> Earlier | None:
        return self._continuity.first_payment(payment) if self._continuity else None

    def was_paid_before(self, payment: PaymentKey) -> bool:
        return self._continuity is not None and self._continuity.was_paid_before(payment)

    def was_corrected_late(self, payment: PaymentKey) -> bool:
        return self._continuity is not None and self._continuity.was_corrected_late(payment)

    def payments_this_year(self, payment: PaymentKey) -> list[Values]:
        return self._continuity.payments_this_year(payment) if self._continuity else []

    def is_listed_out_of_order(self, payment: PaymentKey) -> bool:
        return self._continuity is not None and self._continuity.is_listed_out_of_order(payment)
