"""A ledger's reports on clients and their accounts, as text, CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

import attrs

from rti_edi.engine.calendar import format_date
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import counted, format_value, pounds
from rti_edi.model.account import AmountDue, Difference, OutstandingItem, Statement
from rti_edi.model.client import Client
from rti_edi.report.escaping import printable
from rti_edi.syntax.formulas import inert

ESTIMATE = (
    "Each amount is an estimate from the returns in this ledger, by payment date. It leaves out CIS deductions made "
    "from subcontractors, advances, specified charges and interest. HMRC's own figure is in the employer's account."
)
Rows = Iterator[Sequence[object]]  # the headings, and then the rows of a table


def as_json(**fields: object) -> str:
    return json.dumps({"format_version": 1, **fields}, indent=2, default=_plain) + "\n"


def _plain(value: object) -> object:
    if isinstance(value, Decimal | date):
        return str(value)
    assert attrs.has(type(value))
    return attrs.asdict(value, recurse=False, filter=attrs.filters.exclude(attrs.fields(Difference).explanation))  # type: ignore[arg-type]


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_in_csv, row) for row in rows)
    return text.getvalue()


def _in_csv(value: object) -> object:
    """Return a value as it should appear in a CSV cell.

    Text is escaped so that a spreadsheet does not run it as a formula. Numbers are unchanged, even negative ones, so
    that a spreadsheet can add them.
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    return inert(printable(value)) if isinstance(value, str) else value


def as_text(lines: Iterable[str]) -> str:
    return "".join(f"{printable(line)}\n" for line in lines)


def _aligned(rows: Iterable[Sequence[str]], right: range = range(0)) -> Iterator[str]:
    """The lines of a table. The columns in ``right`` are aligned to the right."""
    table = list(rows)
    widths = [max(len(printable(cell)) for cell in column) for column in zip(*table, strict=True)]
    for row in table:
        cells = (
            printable(cell).rjust(width) if column in right else printable(cell).ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(cells).rstrip()


def _title(paye_scheme: str, employer_name: str | None) -> str:
    return f"{paye_scheme}  {employer_name}" if employer_name else paye_scheme


# Clients


def client_rows(clients: list[Client]) -> Rows:
    """Yield a row of headings, and then a row for each client.

    A sheet of clients is read with the same headings, so the user can edit the list and load it again.
    """
    yield "PAYE Scheme", "Employer Name", "Pays", "Small Employer", "Active"
    for client in clients:
        yield client.paye_scheme, client.employer_name, client.pays, client.small_employer, client.active


def client_lines(clients: list[Client]) -> Iterator[str]:
    if not clients:
        yield "The ledger has no clients. To add them, give a sheet with a PAYE Scheme column."
        return
    words: dict[object, str] = {True: "yes", False: "no", None: ""}
    yield from _aligned([words.get(cell, str(cell)) for cell in row] for row in client_rows(clients))
    yield ""
    yield f"{counted(len(clients), 'client')}: {sum(client.active for client in clients):,} active."


# Amounts due


def filing_status(row: AmountDue) -> str:
    if not row.return_expected:
        return "no return needed"
    return {True: "filed", False: "NOT FILED", None: "not known whether filed"}[row.filed]


def _deadline(row: AmountDue) -> str:
    """The deadline, with the last working day if that is earlier."""
    if row.last_working_day in (None, row.pay_by):
        return format_date(row.pay_by)
    return f"{format_date(row.pay_by)} (last working day {format_date(row.last_working_day or row.pay_by)})"


def _due_headings(labels: dict[str, str]) -> list[str]:
    first = ["PAYE Scheme", "Employer Name", "Filed", "Estimate Due", "Pay By", *labels.values(), "Note"]
    return [*first, "Estimate To Pay", "Payment Reference", "Last Working Day", "Warnings"]


def _due_cells(row: AmountDue, labels: dict[str, str]) -> list[object]:
    first = [row.paye_scheme, row.employer_name, row.filed, row.due, row.pay_by, *map(row.parts.get, labels), row.note]
    return [*first, row.to_pay, row.payment_reference, row.last_working_day, " ".join(row.warnings)]


def due_rows(rows: list[AmountDue], labels: dict[str, str]) -> Rows:
    yield _due_headings(labels)
    yield from (_due_cells(row, labels) for row in rows)


def due_lines(rows: list[AmountDue], labels: dict[str, str], tax_year: str, month: int) -> Iterator[str]:
    if not rows:
        yield f"Nothing is recorded for {tax_year}."
        return
    deadlines = {row.pay_by for row in rows}
    deadline = f", to be paid by {format_date(rows[0].pay_by)}" if len(deadlines) == 1 else ""
    yield f"Tax month {month} of {tax_year}{deadline}"
    width = max(map(len, labels.values()), default=0)
    for row in rows:
        yield ""
        estimate = "" if row.due is None else f"  estimate {pounds(row.due)}"
        yield f"{_title(row.paye_scheme, row.employer_name)}  {filing_status(row)}{estimate}"
        for name, amount in row.parts.items():
            if amount:
                yield f"    {labels[name]:<{width}} {pounds(amount):>15}"
        if row.note:
            yield f"    {'No estimate' if row.due is None else 'No amount to pay can be given'}. {row.note}"
        if instruction := _what_to_pay(row, month):
            yield f"    {instruction}"
        yield from (f"    Warning: {warning}" for warning in row.warnings)
    yield ""
    not_filed = sum(row.filed is False and row.return_expected for row in rows)
    yield f"{counted(len(rows), 'scheme')}: {not_filed:,} not filed."
    yield ESTIMATE


def _what_to_pay(row: AmountDue, month: int) -> str | None:
    if row.to_pay is None or row.due is None:
        return None
    if row.pays == "quarterly" and month % 3:
        return f"Nothing to pay yet: the quarter is paid by {_deadline(row)}."
    if not row.to_pay:
        return "Nothing to pay."
    if row.pays == "quarterly":
        reason = " for the quarter"
    else:
        reason = ", after an earlier credit," if row.to_pay != row.due else ""
    reference = f", with the reference {row.payment_reference}" if row.payment_reference else ""
    return f"Pay {pounds(row.to_pay)}{reason} by {_deadline(row)}{reference}."


# Statements


def statement_rows(statement: Statement) -> Rows:
    labels = statement.part_labels
    yield ["Tax Month", *_due_headings(labels), "Payroll Total", "Differences"]
    for row in statement.months:
        differences = " ".join(difference.explanation for difference in row.differences)
        yield [row.tax_month, *_due_cells(row, labels), row.payroll_total, differences]


def remarks(statement: Statement) -> dict[str, list[int]]:
    """Each sentence that a statement has about its months, with those months. Empty months need no remark."""
    found: dict[str, list[int]] = {}
    for row in statement.months:
        note = [row.note] if row.note and row.filed is not False else []
        for sentence in (*(difference.explanation for difference in row.differences), *row.warnings, *note):
            found.setdefault(sentence, []).append(row.tax_month)
    return found


def months_in_words(months: list[int]) -> str:
    """Name some tax months, which must be in order, for a sentence.

    >>> months_in_words([4]), months_in_words([1, 2, 3]), months_in_words([4, 6])
    ('Month 4', 'Months 1 to 3', 'Months 4, 6')
    """
    if len(months) == 1:
        return f"Month {months[0]}"
    is_run = len(months) > 2 and months[-1] - months[0] == len(months) - 1
    return f"Months {months[0]} to {months[-1]}" if is_run else f"Months {', '.join(map(str, months))}"


def statement_lines(statement: Statement) -> Iterator[str]:
    yield f"{_title(statement.paye_scheme, statement.employer_name)}: payment record for {statement.tax_year}"
    yield ""
    table = [["Month", "Estimate due", "Payroll total", "To pay", "Pay by", "Reference", "Return"]]
    for row in statement.months:
        amounts = ("" if amount is None else pounds(amount) for amount in (row.due, row.payroll_total, row.to_pay))
        deadline = format_date(row.pay_by)
        table.append([str(row.tax_month), *amounts, deadline, row.payment_reference or "", filing_status(row)])
    yield from _aligned(table, right=range(5))
    yield ""
    yield from (f"{months_in_words(months)}: {sentence}" for sentence, months in remarks(statement).items())
    yield ESTIMATE


# Drafted returns


def draft_lines(messages: list[Values]) -> Iterator[str]:
    for message in messages:
        yield from _aligned([name, format_value(value)] for name, value in message.items())
        yield ""


# Outstanding items


def outstanding_rows(items: list[OutstandingItem]) -> Rows:
    yield "PAYE Scheme", "Employer Name", "Tax Year", "Tax Month", "Kind", "Message"
    for item in items:
        yield item.paye_scheme, item.employer_name, item.tax_year, item.tax_month, item.kind, item.message


def outstanding_lines(items: list[OutstandingItem], today: date) -> Iterator[str]:
    if not items:
        yield f"Nothing is outstanding as at {format_date(today)}."
        return
    by_scheme: dict[str, list[OutstandingItem]] = {}
    for item in items:
        by_scheme.setdefault(_title(item.paye_scheme, item.employer_name), []).append(item)
    for title, of_scheme in by_scheme.items():
        yield title
        yield from (f"    {item.tax_year or '':7}  {item.message} [{item.kind}]" for item in of_scheme)
        yield ""
    schemes = counted(len(by_scheme), "scheme")
    yield f"{counted(len(items), 'item')} outstanding for {schemes}, as at {format_date(today)}."
