"""The ``rti-edi ledger`` commands that report on clients and their accounts."""

import re
import sys
import warnings
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from rti_edi.account.books import part_labels
from rti_edi.account.year import reworded
from rti_edi.api.account import drafts_of, save_clients, tax_year_named
from rti_edi.api.ledger import Ledger
from rti_edi.api.messages import write
from rti_edi.api.options import now
from rti_edi.api.own_rules import catalogue_for
from rti_edi.cli import options
from rti_edi.cli.naming import name_of_option
from rti_edi.cli.output import ACCEPTED, NOT_ACCEPTED, complain, destination, encoded, output_file, refuse_to_overwrite
from rti_edi.engine.calendar import add_months, tax_year_start
from rti_edi.engine.wording import counted
from rti_edi.model.errors import RtiWarning
from rti_edi.report import account as report

_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as Windows-1252

_ledger = options.ledger_option(name="path", required=True)
_year = click.option("--year", required=True, metavar="YEAR", help="The tax year, like 2026-27.")
_month = click.option("--month", required=True, type=click.IntRange(1, 12), help="The tax month: 1 starts on 6 April.")
_scheme = click.option("--scheme", metavar="SCHEME", help="Only this PAYE scheme, like 123/AB456.")


def _formats(default: str, *others: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a ``--format`` option. If it is not given, the suffix of ``--output`` is used, or else ``default``."""

    def choose(context: click.Context, parameter: click.Parameter, chosen: str | None) -> str:
        suffix = Path(context.params.get("output") or "").suffix.lower().removeprefix(".")
        return chosen or (suffix if suffix in others else default)

    return click.option(
        "--format", "format_name", type=click.Choice((default, *others)), callback=choose, help=f"[default: {default}]"
    )


# This option is eager, so that the callback of --format can read it whichever of the two is given first.
_output = click.option(
    "-o", "--output", metavar="FILE", is_eager=True, help="Write to this file or FOLDER/. A suffix chooses the format."
)


def _output_file(output: str | None, stem: str, format_name: str, ledger: str) -> str | None:
    """The file to write. If ``output`` is a folder, the file in it is named after ``stem``."""
    output = output_file(output, f"{stem}.{'txt' if format_name == 'text' else format_name}")
    refuse_to_overwrite(output, [ledger])
    return output


def _write(content: str | bytes, output: str | None = None) -> None:
    with destination(output) as file:
        file.write(encoded(reworded(content, name_of_option)) if isinstance(content, str) else content)


def _csv(rows: report.Rows) -> str:
    text = report.as_csv(rows)
    return text if text.isascii() else _BYTE_ORDER_MARK + text


@click.command()
@click.argument("sheet", required=False)
@_ledger
@_formats("text", "csv", "json")
@options.rules
def clients(sheet: str | None, path: str, format_name: str, rules: tuple[str, ...]) -> None:
    """List the clients. Given a CSV or XLSX sheet, first add or update them.

    The sheet's headings are PAYE Scheme (required), Employer Name, Pays (monthly, quarterly or annually), Small
    Employer and Active.
    """
    catalogue_for(rules)  # the list needs no rules, but a faulty folder is reported as in every other command
    if sheet is not None:
        for warning in save_clients(path, options.source_named(sheet)):
            complain(warning, about=sheet)
    found = Ledger(path).clients()
    if format_name == "json":
        _write(report.as_json(clients=found))
    else:
        _write(_csv(report.client_rows(found)) if format_name == "csv" else report.as_text(report.client_lines(found)))


@click.command()
@_ledger
@_year
@_month
@_scheme
@_formats("text", "csv", "json")
@options.rules
def due(path: str, year: str, month: int, scheme: str | None, format_name: str, rules: tuple[str, ...]) -> None:
    """Show who has filed for a tax month, and estimate what each must pay. Those who have not filed come first."""
    year = tax_year_named(year)
    rows = Ledger(path).due(year, month, scheme, rules=rules)
    labels = part_labels(catalogue_for(rules).using(history=True), year)
    if format_name == "json":
        _write(report.as_json(tax_year=year, tax_month=month, note=report.ESTIMATE, schemes=rows))
    elif format_name == "csv":
        _write(report.as_csv(report.due_rows(rows, labels)))
    else:
        _write(report.as_text(report.due_lines(rows, labels, year, month)))


@click.command()
@_ledger
@click.option("--scheme", required=True, metavar="SCHEME", help="The PAYE scheme, like 123/AB456.")
@_year
@click.option(
    "--month",
    type=click.IntRange(1, 12),
    help="The tax month whose payment heads the HTML page. [default: the latest that is filed]",
)
@_formats("text", "csv", "json", "html")
@_output
@options.rules
def statement(
    path: str, scheme: str, year: str, month: int | None, format_name: str, output: str | None, rules: tuple[str, ...]
) -> None:
    """Show an employer's payment record (P32), and why HMRC's figures differ from the payroll's."""
    found = Ledger(path).statement(scheme, year, rules=rules)
    stem = re.sub("[^A-Za-z0-9-]", "_", f"statement-{found.paye_scheme}-{found.tax_year}")
    output = _output_file(output, stem, format_name, path)
    if format_name == "html":
        from rti_edi.report.statement import statement_page

        text = statement_page(found, now().date(), month)
    elif format_name == "json":
        names = {"paye_scheme": found.paye_scheme, "employer_name": found.employer_name, "tax_year": found.tax_year}
        text = report.as_json(**names, note=report.ESTIMATE, months=found.months)
    elif format_name == "csv":
        text = _csv(report.statement_rows(found))
    else:
        text = report.as_text(report.statement_lines(found))
    _write(text, output)


@click.command("draft-eps")
@_ledger
@_year
@_month
@_scheme
@_formats("csv", "xlsx", "json", "text")
@_output
@options.rules
def draft_eps(
    path: str, year: str, month: int, scheme: str | None, format_name: Any, output: str | None, rules: tuple[str, ...]
) -> None:
    """Write the EPS of each scheme whose statutory pay to recover differs from its last EPS.

    Check the file, convert it to XML and submit it. The exit status is 1 if a scheme had to be left out.
    """
    output = _output_file(output, f"eps-{tax_year_named(year)}-month-{month}", format_name, path)
    if format_name == "xlsx" and output in (None, "-") and sys.stdout.isatty():
        raise click.UsageError("A workbook cannot be shown in a terminal. Name a file: -o FILE.")
    drafts = drafts_of(path, year, month, scheme, rules)
    for sentence in (*drafts.left_out, *drafts.cautions):
        complain(reworded(sentence, name_of_option))
    if not drafts.messages:
        complain("There is no EPS to draft" + (f", so {output} was not written." if output else "."))
        if format_name == "json" and not output:
            _write("[]\n")
    elif format_name == "text":
        _write(report.as_text(report.draft_lines(drafts.messages)), output)
    else:
        # HMRC accepts each month's EPS only for a period of some weeks. The drafts are written as if today were in that
        # period. A later check shows whether they can still be sent.
        day = add_months(tax_year_start(tax_year_named(year)), month)
        with warnings.catch_warnings(record=True, action="always", category=RtiWarning) as caught:
            content = write(drafts.messages, format_name, today=day, rules=rules)
        for warning in caught:
            complain(str(warning.message))
        _write(content, output)
        if output:
            complain(f"Wrote {counted(len(drafts.messages), 'draft')} to {output}.")
    sys.exit(NOT_ACCEPTED if drafts.left_out else ACCEPTED)


@click.command()
@_ledger
@click.option(
    "--today",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="List what is overdue on this day, as YYYY-MM-DD. [default: today in the UK]",
)
@_scheme
@_formats("text", "csv", "json")
@options.rules
def outstanding(
    path: str, today: datetime | None, scheme: str | None, format_name: str, rules: tuple[str, ...]
) -> None:
    """List what needs doing: missing and failed returns, and statutory pay to recover.

    The exit status is 1 if anything is listed.
    """
    day = (today or now()).date()
    items = Ledger(path).outstanding(day, scheme, rules=rules)
    if format_name == "json":
        _write(report.as_json(today=day, items=items))
    elif format_name == "csv":
        _write(_csv(report.outstanding_rows(items)))
    else:
        _write(report.as_text(report.outstanding_lines(items, day)))
    sys.exit(NOT_ACCEPTED if items else ACCEPTED)


COMMANDS = (clients, due, statement, draft_eps, outstanding)
