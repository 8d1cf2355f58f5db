"""Works out the statutory pay that a scheme may recover, and drafts the EPS that claims it."""

from decimal import Decimal

from rti_edi.account.employments import Sums, totals_to_date
from rti_edi.account.year import CannotBeKnown, SchemeYear, YearTables
from rti_edi.engine.scopes import Values
from rti_edi.engine.sums.rounding import NIL, PENNY, round_up
from rti_edi.model.client import eps_header


class Recovery:
    """One scheme's statutory pay in one tax year."""

    def __init__(self, year: SchemeYear, tables: YearTables) -> None:
        assert tables.recovery
        self._year = year
        self._tables = tables
        self._table = tables.recovery
        recovered = {kind.recovered for kind in self._table.kinds.values()}
        self._totals = next(totals for totals in tables.totals if not recovered.isdisjoint(totals.items))

    def unclaimed(self, month: int) -> dict[str, tuple[Decimal, Decimal]]:
        """Map each kind of statutory pay that is not fully recovered to the amounts paid and recovered.

        The amount paid is counted up to the end of ``month``. The amount recovered is the latest of the whole year.
        """
        paid, claimed = self._paid(month), self._claimed(12)
        share, tolerance = self._share(bool(self._is_small())), self._table.tolerance.evaluate([{}])
        return {
            label: (paid[kind.paid], claimed.get(kind.recovered, NIL))
            for label, kind in self._table.kinds.items()
            if paid.get(kind.paid, NIL) * share - claimed.get(kind.recovered, NIL) > tolerance
        }

    def draft(self, month: int) -> Values | None:
        """The EPS for a month, as data, or None if the last EPS already recovers the right amounts.

        Raises:
            CannotBeKnown: The ledger lacks something that the EPS needs.
        """
        year = self._year
        year.require_payments(month)
        if not any(paid_month <= month for paid_month in year.returns.paying):
            return None  # with no FPS in the ledger, the EPS cannot be checked, so its claim must stand
        claimed = self._claimed(month)
        amounts = self._recoverable(self._paid(month), claimed)
        if all(amount == claimed.get(name, NIL) for name, amount in amounts.items()):
            return None
        if year.taken_on_in and self._last_claim_is_unsupported(month):
            raise CannotBeKnown(
                f"Its last EPS recovers more than the FPSs in the ledger support. The ledger begins in month "
                f"{year.taken_on_in}, so it may lack people who left before then. Add the year's earlier FPSs."
            )
        reference = self._tables.due.payment_reference
        return {
            **eps_header(year.client, year.tax_year),
            reference: year.reference(reference),
            **self._carried(month),
            self._totals.month: month,
            **amounts,
        }

    def _last_claim_is_unsupported(self, month: int) -> bool:
        """Whether the last EPS recovered more than the ledger's FPSs had paid by that EPS's own month."""
        entry = self._year.last_totals(self._totals, month)
        if entry is None:
            return False
        # For an EPS from before the ledger's first FPS, that FPS's totals are the nearest figures that there are.
        paid = self._paid(max(entry.months.get(self._totals.month, month), min(self._year.returns.paying)))
        share, tolerance = self._share(bool(self._is_small())), self._table.tolerance.evaluate([{}])
        return any(
            entry.totals.get(kind.recovered, NIL) > paid.get(kind.paid, NIL) * share + tolerance
            for kind in self._table.kinds.values()
        )

    def _paid(self, month: int) -> Sums:
        """Return the year-to-date sums that were paid up to the end of a month.

        A job that HMRC holds under two payroll IDs is counted once, because its statutory pay was paid only once.
        """
        jobs = (job for job in self._year.employments if not (job.continued_by and job.continued_by.latest(month)))
        return totals_to_date(jobs, month)

    def _claimed(self, month: int) -> Sums:
        entry = self._year.last_totals(self._totals, month)
        return entry.totals if entry else {}

    def _share(self, is_small: bool) -> Decimal:
        return Decimal(1) if is_small else Decimal(self._table.share.evaluate([{}]))

    def _is_small(self) -> bool | None:
        """Return whether the client is a small employer, or None if that is not known.

        If the client list does not say, the employer is small if its last EPS to recover pay also claimed compensation.
        """
        if self._year.client.small_employer is not None:
            return self._year.client.small_employer
        kinds = self._table.kinds.values()
        for entry in reversed(self._year.returns.up_to(self._totals.month, 12)):
            if any(entry.totals.get(kind.recovered) for kind in kinds):
                return any(entry.totals.get(kind.compensation) for kind in kinds)
        return None

    def _recoverable(self, paid: Sums, claimed: Sums) -> Sums:
        """The recovery and compensation for each kind of pay. A zero is given only to replace an earlier claim."""
        amounts = {}
        is_small = self._is_small()
        for kind in self._table.kinds.values():
            amount = paid.get(kind.paid, NIL)
            if amount and is_small is None:
                raise CannotBeKnown(
                    "It has statutory pay to recover, but the ledger does not know whether it is a small employer. "
                    "Fill in Small Employer in the client list."
                )
            rate = self._table.compensation_rate.evaluate([{}]) if amount and is_small else NIL
            if rate is None:
                raise CannotBeKnown(
                    f"There is no rate here for a small employer's compensation in {self._year.tax_year}."
                )
            amounts[kind.recovered] = round_up(amount * self._share(bool(is_small)), PENNY)
            amounts[kind.compensation] = round_up(amount * rate, PENNY)
        return {name: amount for name, amount in amounts.items() if amount or claimed.get(name)}

    def _carried(self, month: int) -> Values:
        """Return the values that a draft EPS must repeat from earlier EPSs.

        These are the totals as they were last sent, with their months and any references that they require.
        """
        carried: Values = {}
        for totals in self._tables.totals:
            if (entry := self._year.last_totals(totals, month)) is None:
                continue
            values: Values = {name: entry.totals[name] for name in totals.items if name in entry.totals}
            for total, needed in self._table.needs.items():
                if total in values and needed not in values:
                    values[needed] = self._year.reference(needed)
            lacking = [total for total, needed in self._table.needs.items() if values.get(needed, NIL) is None]
            if totals is self._totals:
                if any(values[total] for total in lacking):
                    raise CannotBeKnown(
                        f"An older version recorded its last EPS (entry {entry.number}), and kept too few details to "
                        "repeat its totals. Add that file again."
                    )
                carried |= values
            elif not lacking:  # HMRC stores each group of totals separately, so a group can be left out
                carried |= values | {totals.month: entry.months.get(totals.month)}
        return carried
