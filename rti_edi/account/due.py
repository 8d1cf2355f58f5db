"""Estimates what a scheme owes for each tax month, and what it should transfer.

A month's amount is the total for the year to the end of that month, less the total to the end of the month before.
A total is made of figures: the sums over the scheme's employments, and the totals of its latest EPS. ``[history.due]``
says which figures make each part. Where the ledger lacks something that would change an amount, there is no estimate,
and a note says why.

The arithmetic here relies on the exact decimal context, which ``books.py`` sets.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from rti_edi.account.employments import Sums
from rti_edi.account.paydays import Absence
from rti_edi.account.year import CannotBeKnown, SchemeYear, YearTables, entry_numbers
from rti_edi.engine.calendar import add_days, format_date
from rti_edi.engine.sums.rounding import NIL
from rti_edi.engine.wording import counted, listed, pounds
from rti_edi.loader.account import DuePart
from rti_edi.loader.history import Totals
from rti_edi.model.account import AmountDue
from rti_edi.model.caching import cached_property
from rti_edi.model.ledger_entry import LedgerEntry

_SATURDAY = 5


class _Estimate(NamedTuple):
    amount: Decimal | None
    note: str | None = None  # why there is no amount


class Account:
    """The amounts of one scheme's tax year."""

    def __init__(self, year: SchemeYear, tables: YearTables) -> None:
        self.year = year
        self._totals = tables.totals
        self._table = tables.due
        self._estimates: dict[int, tuple[_Estimate, dict[str, Decimal]]] = {}

    def amount_due(self, month: int) -> AmountDue:
        year = self.year
        due, parts = self._due(month)
        to_pay = self._to_pay(month)
        last_month = self._months_paid_together(month)[-1]
        pay_by = year.days(last_month).last.replace(day=self._table.day)
        reference = year.reference(self._table.payment_reference)
        is_filed = month in year.filed_months
        is_annual = year.client.pays == "annually"
        return AmountDue(
            paye_scheme=year.scheme.name,
            employer_name=year.client.employer_name,
            filed=None if year.entries_of_format_1 and not is_filed else is_filed or is_annual,
            due=due.amount,
            pay_by=pay_by,
            parts=parts,
            note=due.note or to_pay.note,
            to_pay=to_pay.amount,
            payment_reference=reference and f"{reference}{year.tax_year[-2:]}{last_month:02}",
            last_working_day=self._last_working_day(pay_by),
            warnings=tuple(self._warnings(month)),
            pays=year.client.pays,
            return_expected=is_filed or (year.client.active and not is_annual and not self._ceased_before(month)),
        )

    # The month's own amount

    def due(self, month: int) -> Decimal | None:
        return self._due(month)[0].amount

    def _due(self, month: int) -> tuple[_Estimate, dict[str, Decimal]]:
        if month not in self._estimates:
            try:
                self.require_returns(month)
                if month in self.year.unrecorded_pay:
                    raise CannotBeKnown(
                        "The totals include earlier pay, and the ledger has no return for month "
                        f"{self.year.unrecorded_pay[month]}."
                    )
                now = self.parts_to_date(month, self.year.totals_to_date(month))
                before = self.parts_to_date(month - 1, self.year.totals_to_date(month - 1))
            except CannotBeKnown as reason:
                self._estimates[month] = _Estimate(None, str(reason)), {}
            else:
                parts = {name: now[name] - before[name] for name in now}
                self._estimates[month] = _Estimate(sum(parts.values(), NIL)), parts
        return self._estimates[month]

    def require_returns(self, month: int) -> None:
        """Raise ``CannotBeKnown`` unless the ledger has the month's payments, and the EPS totals that came before."""
        year = self.year
        if not (year.entries_of_format_1 or month in year.filed_months or year.client.pays == "annually"):
            ceased = self._ceased_before(month)
            raise CannotBeKnown(
                f"The scheme has ceased ({entry_numbers([ceased])})." if ceased else "No return covers the month."
            )
        year.require_payments(month)
        for totals in self._totals:
            if self._lacks_earlier_totals(totals, month):
                raise CannotBeKnown(
                    f"The ledger begins in month {year.taken_on_in}, so it cannot tell how much of the EPS's totals "
                    f"for the year belongs to earlier months. Add the EPS for month {month - 1}."
                )

    def _ceased_before(self, month: int) -> LedgerEntry | None:
        """Return the entry that reported the scheme as ceased, or None if there is no such entry.

        Also return None if the scheme paid someone in this month or a later one.
        """
        return self.year.returns.ceased() if month > max(self.year.returns.paying, default=0) else None

    def _lacks_earlier_totals(self, totals: Totals, month: int) -> bool:
        """Whether an EPS changes totals that the scheme may also have changed before the ledger began."""
        first = self.year.taken_on_in
        if first is None or not self._totals_changed(totals, month):
            return False
        earlier = self._last_totals(totals, month - 1)
        # An earlier EPS is a sound starting point if the ledger would also have every EPS since then.
        return earlier is None or self._month_counted(earlier, totals) < min(first, month - 1)

    def _totals_changed(self, totals: Totals, month: int) -> bool:
        now, before = self._amounts(totals, month), self._amounts(totals, month - 1)
        return any(now.get(name, 0) != before.get(name, 0) for name in self._figures_used.intersection(totals.items))

    @cached_property
    def _figures_used(self) -> set[str]:
        return {name for part in self._table.parts for name in (*part.add, *part.subtract)}

    def _month_counted(self, entry: LedgerEntry, totals: Totals) -> int:
        return entry.months.get(totals.month) or self._first_month_met(entry.sent)

    def _first_month_met(self, day: date) -> int:
        """The earliest month whose reporting deadline is on or after a day. It is 13 after the year's last."""
        return next((month for month in range(1, 13) if day <= self._deadline(month)), 13)

    def _deadline(self, month: int) -> date:
        return self.year.days(month).last.replace(day=self._table.last_day_to_report) if month else date.min

    def _last_totals(self, totals: Totals, month: int) -> LedgerEntry | None:
        return self.year.last_totals(totals, month, self._deadline(month))

    def _amounts(self, totals: Totals, month: int) -> Sums:
        """Return a group of year-to-date amounts, from the latest EPS that gives the group up to this month.

        Amounts from different EPSs are never mixed. An amount that the EPS leaves out is omitted, and counts as zero.
        """
        entry = self._last_totals(totals, month)
        return {name: entry.totals[name] for name in totals.items if name in entry.totals} if entry else {}

    def parts_to_date(self, month: int, sums: Sums) -> dict[str, Decimal]:
        """Each part of the total for the year to the end of a month, given the sums over employments."""
        figures = dict(sums)
        for totals in self._totals:
            figures |= self._amounts(totals, month)
        return {part.name: self._part(part, month, figures) for part in self._table.parts}

    def _part(self, part: DuePart, month: int, figures: Sums) -> Decimal:
        if part.when and not self.year.is_set(part.when, self._deadline(month)):
            return NIL
        amount = sum((figures.get(name, NIL) for name in part.add), NIL)
        amount -= sum((figures.get(name, NIL) for name in part.subtract), NIL)
        if part.limit and amount:
            limit: Decimal | None = part.limit.evaluate([{}])
            if limit is None:
                raise CannotBeKnown(f"There is no rate here for the {part.label} of {self.year.tax_year}.")
            return max(NIL - limit, min(amount, NIL + limit))  # adding NIL gives the limit its pence
        return amount

    # What to transfer, and when

    def _months_paid_together(self, month: int) -> range:
        length = 3 if self.year.client.pays == "quarterly" else 1
        first = month - (month - 1) % length
        return range(first, first + length)

    def _to_pay(self, month: int) -> _Estimate:
        """Estimate the payment to HMRC for a month, after using any credit left from earlier months.

        A client that pays for several months together has nothing to pay until the last of those months.
        """
        if month != self._months_paid_together(month)[-1]:
            return _Estimate(NIL)
        credit = NIL
        credit_entered: int | None = None  # a month with no estimate that may have used some of the credit
        for last in range(1, month + 1):
            months = self._months_paid_together(last)
            if last != months[-1]:
                continue
            amounts = [self.due(each) for each in months]
            total = sum((amount for amount in amounts if amount is not None), NIL)
            if unknown := [each for each, amount in zip(months, amounts, strict=True) if amount is None]:
                result = _Estimate(None, _incomplete_quarter(unknown, total))
                credit = max(credit - total, NIL)
                credit_entered = unknown[0] if credit else None
                continue
            if credit_entered and total > 0:
                result = _Estimate(
                    None,
                    f"A credit of up to {pounds(credit)} is left from earlier months, but month {credit_entered} has "
                    "no estimate, so the ledger cannot tell how much of it has been used.",
                )
            else:
                result = _Estimate(max(total - credit, NIL))
            credit = max(credit - total, NIL)
            credit_entered = credit_entered if credit else None
        return result

    def _last_working_day(self, day: date) -> date:
        while day.weekday() >= _SATURDAY or day in self._table.bank_holidays:
            day = add_days(day, -1)
        return day

    # What may make the amount wrong

    def _warnings(self, month: int) -> Iterator[str]:
        """Yield the warnings about a month's estimate.

        The last month of a quarter has the warnings of all three months, because its payment covers them all.
        """
        months = self._months_paid_together(month)
        for each in months if month == months[-1] else [month]:
            if each in self.year.filed_months:
                yield from self._missing_returns(each)
                yield from self._duplicates(each)
            yield from self._late_returns(each)
            yield from self._uncertain_claims(each)
        if month == 12 and self.year.client.pays == "annually" and not self.year.filed_months:
            yield "The ledger has no return for this annual scheme's year, so any pay in it is left out."

    @cached_property
    def absences(self) -> list[Absence]:
        return self.year.absences(self._table.final)

    @cached_property
    def unfiled_periods(self) -> list[Absence]:
        """One absence for each pay period that has no FPS at all, in order of payday."""
        found = {(each.payday, each.frequency): each for each in reversed(self.absences) if not each.period_is_filed}
        return [found[key] for key in sorted(found)]

    def _missing_returns(self, month: int) -> Iterator[str]:
        year = self.year
        paydays: dict[str, list[str]] = {}
        caught_up = set()
        for period in self.unfiled_periods:
            if year.month_of(period.payday) == month:
                paydays.setdefault(period.frequency.name, []).append(format_date(period.payday))
            elif period.next_payment and period.next_payment.month == month and month not in year.unrecorded_pay:
                caught_up.add(year.month_of(period.payday))
        for frequency, days in paydays.items():
            when = f"in month {month}" if frequency == "monthly" else f"on {listed(days)}"
            yield f"The ledger has no FPS for the {frequency} payroll {when}, so the amount may be too low."
        for earlier in sorted(caught_up):
            yield (
                f"The totals of month {month} include pay from a pay period of month {earlier} that has no FPS in "
                "the ledger, so the amount may be too high."
            )

    def _duplicates(self, month: int) -> Iterator[str]:
        firsts = (job.payments[0] for job in self.year.employments if job.continues)
        count = sum(payment.month == month for payment in firsts)
        if count and self.due(month) is not None:
            yield (
                f"The amount for month {month} counts some earlier pay twice, as HMRC will, because "
                f"{counted(count, 'payroll ID')} changed without being marked. Ask HMRC to correct its records."
            )

    def _late_returns(self, month: int) -> Iterator[str]:
        returns, deadline = self.year.returns, self._deadline(month)
        late = [
            entry
            for entry in returns.entries
            if entry.sent > deadline
            and (
                month in entry.months.values()
                or (entry.number in returns.details and month in returns.details[entry.number].paid_months)
            )
        ]
        if late:
            yield (
                f"Ledger {entry_numbers(late)} for month {month} {'was' if len(late) == 1 else 'were'} sent after "
                f"{format_date(deadline)}, so HMRC may count {'it' if len(late) == 1 else 'them'} in a later month."
            )

    def _uncertain_claims(self, month: int) -> Iterator[str]:
        year = self.year
        for part in (part for part in self._table.parts if part.when):
            assert part.when
            if year.taken_on_in and self._is_first_claimed(part.when, month) and self.due(month) is not None:
                yield (
                    f"Month {month} takes off the {part.label} for the whole year so far. The ledger begins in month "
                    f"{year.taken_on_in}: if it was also claimed before then, the amount is too low. Add that EPS."
                )
            last = year.last_with_flag(part.when)
            if month == 12 and last and year.is_set(part.when) != year.is_set(part.when, self._deadline(12)):
                yield (
                    f"The claim to the {part.label} was changed on {format_date(last.sent)}, after the year's last "
                    "deadline. No month includes that change: HMRC settles it separately."
                )
        before = month - 1
        if before and self.due(before) is None and self.due(month) is not None and self._may_be_in_credit(before):
            yield f"Month {before} has no estimate. If its EPS left a credit, take that off the amount to pay."

    def _is_first_claimed(self, flag: str, month: int) -> bool:
        return self.year.is_set(flag, self._deadline(month)) and not self.year.is_set(flag, self._deadline(month - 1))

    def _may_be_in_credit(self, month: int) -> bool:
        if month not in self.year.filed_months and self.year.taken_on_in and month < self.year.taken_on_in:
            return False  # the month is before the ledger begins
        claims = (self._is_first_claimed(part.when, month) for part in self._table.parts if part.when)
        return any(claims) or any(self._totals_changed(totals, month) for totals in self._totals)


def _incomplete_quarter(unknown: list[int], known_total: Decimal) -> str:
    months = f"month {unknown[0]}" if len(unknown) == 1 else f"months {listed(map(str, unknown), 'and')}"
    return f"The quarter has no estimate for {months}. The rest of it comes to {pounds(known_total)}."
