"""``rti-edi ledger due``"""

import csv
import io
import json
from collections.abc import Iterator
from decimal import Decimal

import attrs
import click

from rti_edi.account.due import tables_for
from rti_edi.api.ledger import Ledger, tax_year_named
from rti_edi.api.own_rules import catalogue_for
from rti_edi.cli import options
from rti_edi.cli.output import encoded
from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted, format_value
from rti_edi.model.ledger_entry import AmountDue
from rti_edi.report.escaping import printable
from rti_edi.syntax.formulas import inert

_ESTIMATE = (
    "Each amount is an estimate from the returns in this ledger, by payment date. It leaves out CIS deductions made "
    "from subcontractors, advances, specified charges and interest. HMRC's own figure is in the employer's account."
)
_FILED = {True: "yes", False: "no", None: ""}
_HEADLINES = {True: "filed", False: "NOT FILED", None: "not known whether filed"}


@click.command()
@click.option("--ledger", "path", required=True, metavar="FILE", help="The ledger.")
@click.option("--year", required=True, metavar="YEAR", help="The tax year, like 2026-27.")
@click.option("--month", required=True, type=click.IntRange(1, 12), help="The tax month: 1 starts on 6 April.")
@click.option("--format", "format_name", type=click.Choice(("text", "csv", "json")), default="text", show_default=True)
@options.rules
def due(path: str, year: str, month: int, format_name: str, rules: tuple[str, ...]) -> None:
    """Show who has filed for a tax month, with an estimate of what each owes. Those who have not come first."""
    year = tax_year_named(year)
    rows = Ledger(path).due(year, month, rules=rules)
    _, table = tables_for(catalogue_for(rules).using(history=True), year)
    labels = {part.name: part.label for part in table.parts}
    if format_name == "json":
        schemes = [attrs.asdict(row) for row in rows]
        report = {"format_version": 1, "tax_year": year, "tax_month": month, "note": _ESTIMATE, "schemes": schemes}
        click.echo(json.dumps(report, indent=2, default=str))
    elif format_name == "csv":
        click.echo(encoded(_as_csv(rows, labels)), nl=False)
    else:
        click.echo(encoded("\n".join(map(printable, _as_text(rows, labels, year, month)))))


def _as_csv(rows: list[AmountDue], labels: dict[str, str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["PAYE Scheme", "Employer Name", "Filed", "Estimate Due", "Pay By", *labels.values(), "Note"])
    for row in rows:
        names = (inert(printable(name or "")) for name in (row.paye_scheme, row.employer_name))
        writer.writerow([*names, _FILED[row.filed], row.due, row.pay_by, *map(row.parts.get, labels), row.note])
    return text.getvalue()


def _as_text(rows: list[AmountDue], labels: dict[str, str], year: str, month: int) -> Iterator[str]:
    if not rows:
        yield f"Nothing is recorded for {year}."
        return
    yield f"Tax month {month} of {year}, to be paid by {format_date(rows[0].pay_by)}"
    width = max(map(len, labels.values()), default=0)
    for row in rows:
        yield ""
        estimate = None if row.due is None else f"estimate {_pounds(row.due)}"
        yield "  ".join(filter(None, (row.paye_scheme, row.employer_name, _HEADLINES[row.filed], estimate)))
        if row.note:
            yield f"    No estimate. {row.note}"
        for name, amount in row.parts.items():
            if amount:
                yield f"    {labels[name]:<{width}} {_pounds(amount):>15}"
    yield ""
    yield f"{counted(len(rows), 'scheme')}: {sum(row.filed is False for row in rows):,} not filed."
    yield _ESTIMATE


def _pounds(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}£{format_value(amount.copy_abs())}"
