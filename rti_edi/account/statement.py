"""Builds a scheme's statement, and explains why HMRC's figure for a month differs from the payroll's own report.

HMRC charges the movement in each employment's totals to date. A payroll's report adds up each payment's own figures.
The two agree while every payment carries on from the one before. Where one does not, the gap is put down to its
employment, so the payroll's sums for the year are always HMRC's sums less the gaps so far.

A gap does not always change the amount due by its own size: the Employment Allowance may absorb the employer's NICs in
it, and then run out sooner. So each gap is valued by adding it to the payroll's sums and working out the total again.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import attrs

from rti_edi.account.due import Account
from rti_edi.account.employments import Employment, Payment, Sums, add_to
from rti_edi.account.year import MONTHS, CannotBeKnown
from rti_edi.engine.sums.rounding import NIL
from rti_edi.engine.wording import pounds
from rti_edi.model.account import Cause, Difference, StatementMonth


class _Source(NamedTuple):
    """Where a gap comes from."""

    employment: Employment
    cause: Cause


def statement_months(account: Account) -> Iterator[StatementMonth]:
    year = account.year
    new_gaps: dict[int, dict[_Source, Sums]] = {month: {} for month in MONTHS}
    for employment in year.employments:
        for month, cause, gap in _gaps(employment):
            add_to(new_gaps[month].setdefault(_Source(employment, cause), {}), gap)
    lacking_figures = {payment.month for payment in year.payments if payment.own_figures() is None}
    gaps: dict[_Source, Sums] = {}  # for the year so far
    for month in MONTHS:
        row = account.amount_due(month)
        earlier = {source: dict(gap) for source, gap in gaps.items()}
        opening = dict(year.totals_to_date(month - 1))
        for source, gap in new_gaps[month].items():
            if month in year.unrecorded_pay:
                add_to(opening, gap)  # this is pay from months that the ledger lacks, and no fault of the payroll
            else:
                add_to(gaps.setdefault(source, {}), gap)
        try:
            account.require_returns(month)
            if month in lacking_figures:
                raise CannotBeKnown
            total_before, effects_before = _reconcile(account, month - 1, opening, earlier)
            total, effects = _reconcile(account, month, year.totals_to_date(month), gaps)
        except CannotBeKnown:
            yield StatementMonth(**attrs.asdict(row, recurse=False), tax_month=month)
            continue
        differences = (
            _difference(source, month, amount, is_new=source in new_gaps[month])
            for source, effect in effects.items()
            if row.due is not None and (amount := effect - effects_before.get(source, NIL))
        )
        yield StatementMonth(
            **attrs.asdict(row, recurse=False),
            tax_month=month,
            payroll_total=total - total_before,
            differences=tuple(differences),
        )


def _reconcile(
    account: Account, month: int, hmrc_sums: Sums, gaps: dict[_Source, Sums]
) -> tuple[Decimal, dict[_Source, Decimal]]:
    """Return the payroll's own total for the year up to a month, and the effect of each gap on that total.

    The payroll's total plus all the effects equals HMRC's total.
    """
    sums = dict(hmrc_sums)
    for gap in gaps.values():
        add_to(sums, gap, times=-1)
    payroll_total = total = sum(account.parts_to_date(month, sums).values(), NIL)
    effects = {}
    for source, gap in gaps.items():
        add_to(sums, gap)
        effects[source] = sum(account.parts_to_date(month, sums).values(), NIL) - total
        total += effects[source]
    return payroll_total, effects


def _gaps(employment: Employment) -> Iterator[tuple[int, Cause, Sums]]:
    """Yield the tax month, the cause and the size of each gap in an employment's figures.

    A gap arises when the year-to-date totals change by more or less than the amounts of the payment itself.
    """
    previous: Sums = {}
    same_day: list[Payment] = []  # the payments that the payroll's report has so far for the latest payday
    for payment in employment.payments:
        to_date, own = payment.to_date(), payment.own_figures()
        if own is None:
            previous, same_day = to_date, []
            continue
        gap = {name: to_date[name] - previous.get(name, NIL) - own[name] for name in own}
        same_day = [each for each in same_day if each.paid == payment.paid]
        if same_day and any(gap.values()) and _replaces_earlier_figures(payment, own):
            starts = [each.row.brought_forward for each in same_day]
            first = starts.index(payment.row.brought_forward) if payment.row.brought_forward in starts else -1
            for replaced in same_day[first:]:
                add_to(gap, replaced.own_figures() or {})
            del same_day[first:]
        cause: Cause = "totals-restated"
        if payment is employment.payments[0] and employment.continues:
            cause = "id-change-not-marked"
            # A total with no figure for the period, such as Class 1A NICs, is counted twice as well.
            carried = next(each for each in reversed(employment.continues.payments) if each.paid <= payment.paid)
            gap |= {name: min(amount, to_date[name]) for name, amount in carried.to_date().items() if name not in own}
        if any(gap.values()):
            yield payment.month, cause, gap
        previous = to_date
        same_day.append(payment)


def _replaces_earlier_figures(payment: Payment, own: Sums) -> bool:
    """Whether a second report for one payday gives that payday's whole figures again, and not an addition to them."""
    is_extra_pay = payment.unseen_pay_since is None and Decimal(payment.row.pay) != 0
    return any(own.values()) and not is_extra_pay


def _difference(source: _Source, month: int, amount: Decimal, is_new: bool) -> Difference:
    employment, cause = source
    pay_id = (employment.latest(month) or employment.payments[0]).row.pay_id
    who = f"payroll ID {pay_id}" if pay_id else "an employment with no payroll ID"
    size = f"{pounds(abs(amount))} {'more' if amount > 0 else 'less'}"
    if not is_new:
        explanation = (
            f"An earlier difference for {who} changed how much allowance HMRC counts in this month, so its figure is "
            f"{size} than the payroll's."
        )
    elif cause == "id-change-not-marked" and employment.continues:
        first = employment.payments[0]
        old = next(each for each in reversed(employment.continues.payments) if each.paid <= first.paid)
        explanation = (
            f"Payroll ID {first.row.pay_id or '(blank)'} was {old.row.pay_id or 'blank'} until month {old.month}, and "
            f"the change was not marked, so HMRC counts {pounds(amount)} twice."
        )
    else:
        explanation = (
            f"The totals to date for {who} do not equal the last ones recorded plus this month's payments, so HMRC "
            f"counts {size} than the payroll. Earlier figures were corrected, or an FPS is not in the ledger."
        )
    return Difference(pay_id or None, amount, cause, explanation)
