"""Holds a message against those that were sent, for what no single file can show."""

import attrs

from rti_edi.codec.options import Options
from rti_edi.engine.calendar import format_date
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import format_value
from rti_edi.ledger.facts import Facts, totals_of
from rti_edi.ledger.store import Store
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.places import Place


def reviewed(reading: Reading, facts: Facts, store: Store, options: Options) -> Reading:
    review = _Review(facts, Judge(attrs.evolve(options, settings={}), facts.ruleset.faults))
    recorded = store.entries(identity=facts.identity)
    history = store.entries(paye_scheme=facts.entry.paye_scheme, tax_year=facts.entry.tax_year, mode="live", void=False)
    if recorded and recorded[0].void:
        cure = "To send it again, give it a new ICR." if recorded[0].icr else "Check that the cause has been put right."
        review.fault("sent-and-voided", f"This was sent as {_named(recorded[0])}, and then voided. {cure}")
    elif recorded:
        review.already_sent(recorded[0], "This message was")
        history = [each for each in history if each.number > recorded[0].number]  # which sending it again would undo
    else:
        review.icr(store.first_with_icr(facts.entry.sender, facts.entry.icr))
        if alike := store.entries(substance=facts.substance, void=False):
            review.already_sent(alike[-1], "The same figures were")
    review.history(history)
    return review.judge.conclude(reading)


def _named(entry: LedgerEntry) -> str:
    return f"ledger entry {entry.number} ({format_date(entry.sent)}{f', ICR {entry.icr}' if entry.icr else ''})"


class _Review:
    def __init__(self, facts: Facts, judge: Judge) -> None:
        self._facts = facts
        self._entry = facts.entry
        self._items = facts.ruleset.items
        self.judge = judge

    def fault(self, code: str, message: str, name: str | None = None, value: object = None) -> None:
        place = Place(value=None if value is None else str(value))
        self.judge.add(self.judge.faults[code]._replace(item=name), message, place)

    def already_sent(self, earlier: LedgerEntry, subject: str) -> None:
        unseen = " Bank details are not kept, so they were not compared." * self._facts.has_private
        self.fault("already-sent", f"{subject} already sent, as {_named(earlier)}.{unseen}")

    def icr(self, earlier: LedgerEntry | None) -> None:
        if earlier:
            message = (
                f"This sender has used this interchange control reference for another message, {_named(earlier)}. "
                "Each interchange needs a new one: convert --ledger takes the next."
            )
            self.fault("icr-already-used", message, value=earlier.icr)

    def history(self, earlier: list[LedgerEntry]) -> None:
        if ceased := next((each for each in earlier if each.ceased), None):
            message = f"This scheme was reported as ceased in {_named(ceased)}. Check that this return is meant for it."
            self.fault("scheme-has-ceased", message)
        for name, value in self._entry.references.items():
            last = next((each for each in reversed(earlier) if name in each.references), None)
            if last and last.references[name] != value:
                message = (
                    f"{self._items[name].label} was {last.references[name]} in {_named(last)}. Check which is right."
                )
                self.fault("reference-changed", message, name, value)
        for names, month in totals_of(self._facts.ruleset):
            if not self._entry.totals.keys().isdisjoint(names):
                latest_first = self._up_to(earlier, month)[::-1]
                for name in names:
                    self._total(name, next((each for each in latest_first if name in each.totals), None))

    def _up_to(self, earlier: list[LedgerEntry], month: str) -> list[LedgerEntry]:
        """In the order of their months, if they say. A correction of one month is not held against a later one."""
        earlier = [each for each in earlier if each.totals]
        if month in self._entry.months:
            earlier = [each for each in earlier if each.months.get(month, 0) <= self._entry.months[month]]
        with_month = [each for each in earlier if month in each.months]
        in_order = iter(sorted(with_month, key=lambda each: each.months[month]))
        return [next(in_order) if month in each.months else each for each in earlier]

    def _total(self, name: str, last: LedgerEntry | None) -> None:
        if last is None:
            return
        now, before = self._entry.totals.get(name), last.totals[name]
        was = f"{self._items[name].label} was £{format_value(before)} in {_named(last)}"
        cure = "Each return gives the total for the year to date, not the month's own figure."
        if now is None and before:
            self.fault("year-to-date-missing", f"{was}, and is missing here. {cure}", name)
        elif now is not None and now < before:
            self.fault("year-to-date-fell", f"{was}, and has fallen to £{format_value(now)}. {cure}", name, now)
