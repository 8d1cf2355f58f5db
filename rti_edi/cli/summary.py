"""``show --summary``: formats a return as a row for each employment and a row of totals, in text or CSV."""

import csv
import io
import textwrap
from collections.abc import Iterable
from decimal import MAX_PREC, Decimal, localcontext

from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import format_value
from rti_edi.loader.pay_summary import PaySummary, SummaryRow
from rti_edi.model.findings import Result
from rti_edi.report.escaping import printable
from rti_edi.syntax.formulas import inert

_PENCE = Decimal("0.00")  # adding this gives an amount at least two decimal places, without rounding


def with_totals(table: PaySummary, message: Values) -> list[SummaryRow]:
    rows, totals = [], [_PENCE] * len(table.amounts)
    with localcontext(prec=MAX_PREC):
        for row in table.rows(message):
            rows.append(row._replace(amounts=[None if amount is None else amount + _PENCE for amount in row.amounts]))
            totals = [total + (amount or 0) for total, amount in zip(totals, row.amounts, strict=True)]
    return [*rows, SummaryRow(["Total", *(None for _ in table.labels)], list(totals))]


class TextSummary:
    """A table for each message."""

    def entry(self, result: Result, headings: list[str], rows: list[SummaryRow]) -> str:
        cells = [[_in_text(value) for value in (*row.labels, *row.amounts)] for row in rows]
        widths = [
            max(len(text) for text in (*heading.split(), *column))
            for heading, column in zip(headings, zip(*cells, strict=True), strict=True)
        ]

        def line(texts: Iterable[str]) -> str:
            aligned = (
                text.ljust(width) if column < len(rows[0].labels) else text.rjust(width)
                for column, (text, width) in enumerate(zip(texts, widths, strict=True))
            )
            return "  ".join(aligned).rstrip()

        rule = ["-" * width for width in widths]
        title = ", ".join(filter(None, (result.type, result.paye_scheme, result.employer_name)))
        table = [*_folded(headings, widths), rule, *cells[:-1], rule, cells[-1]]
        return "\n".join([printable(title), "", *map(line, table), "", ""])


def _folded(headings: list[str], widths: list[int]) -> list[tuple[str, ...]]:
    """Wrap each heading to the width of its column, aligned at the bottom, and return the lines."""
    wrapped = [textwrap.wrap(heading, width) for heading, width in zip(headings, widths, strict=True)]
    height = max(map(len, wrapped))
    return list(zip(*([""] * (height - len(lines)) + lines for lines in wrapped), strict=True))


def _in_text(value: Value) -> str:
    return "" if value is None else printable(format_value(value))


class CsvSummary:
    """One table for all the messages, so each row names its scheme."""

    def __init__(self) -> None:
        self._headings: list[str] | None = None

    def entry(self, result: Result, headings: list[str], rows: list[SummaryRow]) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        if self._headings is None:
            text.write("\ufeff")  # without the mark, Excel reads UTF-8 as Windows-1252
        if headings != self._headings:
            writer.writerow(map(_in_csv, ["PAYE scheme", *headings]))
            self._headings = headings
        writer.writerows(map(_in_csv, [result.paye_scheme, *row.labels, *row.amounts]) for row in rows)
        return text.getvalue()


def _in_csv(value: Value) -> str:
    """Format a cell. Text is protected from running as a formula, but a negative amount stays a number."""
    if isinstance(value, Decimal):
        return format(value, "f")
    return "" if value is None else inert(printable(str(value)))
