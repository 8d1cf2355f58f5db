"""A scheme's statement as one printable page, with no script and nothing to fetch."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import jinja2

from rti_edi.engine.calendar import add_days, add_months, format_date, tax_year_start
from rti_edi.engine.wording import pounds
from rti_edi.model.account import Statement, StatementMonth
from rti_edi.report import account, markup

STYLE = markup.asset("rti_edi.report", "statement.css")
_CHART_HEIGHT = 120  # of the space for the bars, in the chart's own units


class Bar(NamedTuple):
    """One month in the chart. Positions are measured down from the top of the space for the bars."""

    row: StatementMonth
    top: float
    height: float
    label: str  # the amount in whole pounds, or nothing if it is not known
    payroll_at: float | None  # where the payroll's total lies, if it differs


class Chart(NamedTuple):
    zero_at: float
    bars: list[Bar]


def statement_page(statement: Statement, today: date, month: int | None = None, back: str | None = None) -> str:
    """Render the page.

    Args:
        statement: What to show.
        today: The date of the statement.
        month: The tax month whose payment heads the page. The default is the latest that is filed.
        back: The address of a page to link back to. The link is not printed.
    """
    shown = statement.months[month - 1] if month else _latest_filed(statement, today)
    quarter = range(shown.tax_month - (shown.tax_month - 1) % 3, shown.tax_month - (shown.tax_month - 1) % 3 + 3)
    covered = quarter if shown.pays == "quarterly" else range(shown.tax_month, shown.tax_month + 1)
    rows = statement.months[covered.start - 1 : covered.stop - 1]
    parts = {
        label: total
        for name, label in statement.part_labels.items()
        if (total := sum(row.parts.get(name, 0) for row in rows))
    }
    known = [row for row in statement.months if row.due is not None]
    return (
        templates()
        .get_template("statement.html")
        .render(
            statement=statement,
            policy=markup.policy(style=[STYLE]),
            style=STYLE,
            today=today,
            back=back,
            covered=list(covered),
            first_day=_first_day(statement, covered.start),
            last_day=add_days(_first_day(statement, covered.stop), -1),
            payment=rows[-1],
            parts=parts,
            charge=sum(parts.values(), Decimal("0.00")),
            chart=_chart(statement),
            remarks=account.remarks(statement),
            known_months=len(known),
            total_due=sum((row.due or 0 for row in known), Decimal("0.00")),
            total_to_pay=sum((row.to_pay or 0 for row in statement.months), Decimal("0.00")),
            month_dates={row.tax_month: _month_dates(statement, row.tax_month) for row in statement.months},
        )
    )


def templates(*packages: str) -> jinja2.Environment:
    """The report's template environment, with the filters that pages about accounts use."""
    environment = markup.environment(*packages)
    environment.filters.update(pounds=pounds, months=account.months_in_words, status=account.filing_status)
    environment.globals.update(ESTIMATE=account.ESTIMATE)
    return environment


def _first_day(statement: Statement, month: int) -> date:
    return add_months(tax_year_start(statement.tax_year), month - 1)


def _month_dates(statement: Statement, month: int) -> str:
    first, last = _first_day(statement, month), add_days(_first_day(statement, month + 1), -1)
    return f"{format_date(first).rpartition(' ')[0]} to {format_date(last).rpartition(' ')[0]}"


def _latest_filed(statement: Statement, today: date) -> StatementMonth:
    """Return the month that the statement leads with: normally the latest month that is filed.

    An EPS can report inactivity for future months, which then count as filed. Such months are skipped until they begin.
    """
    filed = [
        row
        for row in statement.months
        if row.filed and row.return_expected and (row.due != 0 or _first_day(statement, row.tax_month) <= today)
    ]
    begun = [row for row in statement.months if _first_day(statement, row.tax_month) <= today]
    return (filed or begun or statement.months[:1])[-1]


def _chart(statement: Statement) -> Chart:
    known = [row for row in statement.months if row.due is not None]
    amounts = [Decimal(0), *(amount for row in known for amount in (row.due, row.payroll_total) if amount is not None)]
    highest, span = max(amounts), (max(amounts) - min(amounts)) or Decimal(1)

    def position(amount: Decimal | int) -> float:
        return round(float(highest - amount) / float(span) * _CHART_HEIGHT, 1)

    zero_at = position(0) if any(amounts) else _CHART_HEIGHT
    bars = []
    for row in statement.months:
        end = position(row.due) if row.due else zero_at
        label = "" if row.due is None else pounds(Decimal(round(row.due)))
        payroll_at = position(row.payroll_total) if row.differences and row.payroll_total is not None else None
        bars.append(Bar(row, min(end, zero_at), round(abs(end - zero_at), 1), label, payroll_at))
    return Chart(zero_at, bars)
