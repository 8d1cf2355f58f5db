"""What a ledger reports about a scheme's account. Every amount is an estimate, in pounds."""

from datetime import date
from decimal import Decimal
from typing import Literal

from attrs import Factory, field, frozen

from rti_edi.model.client import Pays

Cause = Literal["id-change-not-marked", "totals-restated"]
OutstandingKind = Literal[
    "month-not-filed",
    "pay-period-not-filed",
    "employee-missing",
    "recovery-not-claimed",
    "return-rejected",
    "return-unsettled",
    "final-submission-missing",
]


@frozen(kw_only=True)
class AmountDue:
    """Whether one scheme has filed for a tax month, and an estimate of what it must pay.

    Attributes:
        paye_scheme: The scheme, such as ``123/AB456``.
        employer_name: The name in the client list, or else the last one that a return gave.
        filed: Whether the month has the return that it needs. None if the ledger cannot tell.
        due: What the month adds to the scheme's account; negative for a credit. None if it cannot be known.
        pay_by: The day by which an electronic payment must reach HMRC.
        parts: The amounts that add up to ``due``, by name.
        note: Why ``due`` or ``to_pay`` is None.
        to_pay: What to transfer, after credits from earlier months. It is never negative, and it is zero for a
            quarterly payer until the quarter's last month. None if it cannot be known.
        payment_reference: The reference to give with the payment. None if no live return has been recorded.
        last_working_day: The last working day on or before ``pay_by``.
        warnings: Sentences about what may make the amount wrong.
        pays: How often the employer pays HMRC.
        return_expected: False if the month has no return and needs none, because the scheme is annual or has
            ceased, or the client is inactive.
    """

    paye_scheme: str
    employer_name: str | None = None
    filed: bool | None
    due: Decimal | None
    pay_by: date
    parts: dict[str, Decimal] = field(default=Factory(dict), hash=False)
    note: str | None = None
    to_pay: Decimal | None = None
    payment_reference: str | None = None
    last_working_day: date | None = None
    warnings: tuple[str, ...] = ()
    pays: Pays = "monthly"
    return_expected: bool = True


@frozen
class Difference:
    """How much one employment makes HMRC's figure for a month differ from the payroll's.

    Attributes:
        payroll_id: The employment's payroll ID, if it has one.
        amount: HMRC's figure less the payroll's.
        cause: ``id-change-not-marked`` or ``totals-restated``.
        explanation: The same in a sentence.
    """

    payroll_id: str | None
    amount: Decimal
    cause: Cause
    explanation: str


@frozen(kw_only=True)
class StatementMonth(AmountDue):
    """One row of a statement. It has the attributes of ``AmountDue`` as well as these.

    Attributes:
        tax_month: From 1, which starts on 6 April, to 12.
        payroll_total: ``due`` worked out from each payment's own figures. None if the ledger lacks them.
        differences: The employments that make the two differ. The amounts add up to ``due - payroll_total``.
    """

    tax_month: int
    payroll_total: Decimal | None = None
    differences: tuple[Difference, ...] = ()


@frozen(kw_only=True)
class Statement:
    """An employer's payment record (P32) for a tax year.

    Attributes:
        paye_scheme: The scheme, such as ``123/AB456``.
        employer_name: The name in the client list, or else the last one that a return gave.
        tax_year: The year, such as ``2026-27``.
        months: Twelve rows, in order.
        part_labels: The heading for each name in a row's ``parts``.
    """

    paye_scheme: str
    employer_name: str | None
    tax_year: str
    months: tuple[StatementMonth, ...]
    part_labels: dict[str, str] = field(hash=False)


@frozen(kw_only=True)
class OutstandingItem:
    """Something that needs doing for a scheme.

    Attributes:
        paye_scheme: The scheme, such as ``123/AB456``.
        employer_name: The name in the client list, or else the last one that a return gave.
        tax_year: The year that it concerns. None for a return that has no year.
        kind: What is outstanding, such as ``month-not-filed``.
        message: What is wrong and what to do, in sentences.
        tax_month: The month that it concerns, if it concerns one.
    """

    paye_scheme: str
    employer_name: str | None
    tax_year: str | None
    kind: OutstandingKind
    message: str
    tax_month: int | None = None
