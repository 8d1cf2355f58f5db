"""``rti-edi ledger``"""

import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import attrs
import click

from rti_edi.api.ledger import Ledger, record
from rti_edi.cli import options
from rti_edi.cli.output import ACCEPTED, CANNOT, NOT_ACCEPTED, complain, encoded
from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted, format_value
from rti_edi.model.errors import ReadError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.report.escaping import printable

_ledger = click.option("--ledger", "path", required=True, metavar="FILE", help="The ledger.")


@click.group()
def ledger() -> None:
    """Keep a record of what was sent.

    \b
    Examples:
      rti-edi ledger add sent/ --ledger bureau.ledger
      rti-edi ledger list --ledger bureau.ledger --scheme 123/AB456
      rti-edi ledger void 17 --ledger bureau.ledger
    """


@ledger.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@_ledger
def add(paths: tuple[str, ...], path: str) -> None:
    """Record the messages of EDI or XML files as sent. Adding one twice changes nothing."""
    statuses = [ACCEPTED]

    def problem(error: OSError) -> None:
        statuses.append(CANNOT)
        complain(error)

    for file in options.files_in(paths, problem, apart_from=path):
        try:
            added, notes = record(Path(path), options.source_named(file))
        except ReadError as error:
            statuses.append(NOT_ACCEPTED)
            complain(f"{file}: {error}")
        except OSError as error:
            problem(error)
        else:
            _print(f"{file}: recorded {counted(len(added), 'message')}." if added else f"{file}: already recorded.")
            for note in notes:
                complain(f"{file}: {note}")
    sys.exit(max(statuses))


@ledger.command()
@click.argument("numbers", nargs=-1, required=True, type=int, metavar="ENTRY...")
@_ledger
@click.option("--undo", is_flag=True, help="Put back entries that were voided by mistake.")
def void(numbers: tuple[int, ...], path: str, undo: bool) -> None:
    """Withdraw entries that HMRC refused, by their numbers in the list. Their ICRs stay used."""
    _print(*_listing(Ledger(path).void(*numbers, undo=undo)))


@ledger.command("list")
@_ledger
@click.option("--scheme", metavar="SCHEME", help="Only this PAYE scheme, like 123/AB456.")
@click.option("--year", metavar="YEAR", help="Only this tax year, like 2026-27.")
@click.option("--format", "format_name", type=click.Choice(("text", "json")), default="text", show_default=True)
def history(path: str, scheme: str | None, year: str | None, format_name: str) -> None:
    """Show what was sent, by scheme and year."""
    entries = Ledger(path).entries(scheme, year)
    if format_name == "json":
        click.echo(json.dumps([attrs.asdict(entry) for entry in entries], indent=2, default=str))
    else:
        _print(*_listing(entries) if entries else ["Nothing is recorded" + " for that" * bool(scheme or year) + "."])


def _print(*lines: str) -> None:
    click.echo(encoded("\n".join(map(printable, lines))))


def _listing(entries: list[LedgerEntry]) -> Iterator[str]:
    for heading, group in itertools.groupby(entries, key=lambda entry: (entry.paye_scheme, entry.tax_year)):
        returns = list(group)
        name = next((entry.employer_name for entry in reversed(returns) if entry.employer_name), None)
        yield "  ".join(filter(None, (*heading, name)))
        for entry in returns:
            words = (entry.type, entry.mode, entry.icr and f"ICR {entry.icr}", entry.file)
            marks = ("scheme ceased" * entry.ceased, "VOID" * entry.void)
            yield f"{entry.number:>6}  {format_date(entry.sent):>11}  {'  '.join(filter(None, (*words, *marks)))}"
            if figures := entry.months | entry.totals:
                yield " " * 8 + "; ".join(f"{name} {format_value(value)}" for name, value in figures.items())
