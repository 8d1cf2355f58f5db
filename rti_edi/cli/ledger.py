"""``rti-edi ledger``, and its commands that add, list, void, erase and copy entries."""

import itertools
import json
import sys
import warnings
from collections.abc import Iterator
from datetime import datetime

import attrs
import click

from rti_edi.api.ledger import Ledger, Recorded, record
from rti_edi.api.own_rules import catalogue_for
from rti_edi.cli import ledger_account, options
from rti_edi.cli.output import ACCEPTED, CANNOT, NOT_ACCEPTED, complain, encoded, note_skipped
from rti_edi.cli.submit_history import receipt, rejected_lines, unsettled, unsettled_lines
from rti_edi.codec.type_filter import type_filter
from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted, format_value
from rti_edi.model.errors import ReadError, RtiWarning
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.report.escaping import printable

_ledger = options.ledger_option(name="path", required=True)


@click.group()
def ledger() -> None:
    """Keep a record of what was sent.

    \b
    Examples:
      rti-edi ledger add sent/ --ledger bureau.ledger
      rti-edi ledger list --ledger bureau.ledger --scheme 123/AB456
      rti-edi ledger void 17 --ledger bureau.ledger
      rti-edi ledger due --ledger bureau.ledger --year 2026-27 --month 9
      rti-edi ledger outstanding --ledger bureau.ledger
    """


for _command in (*ledger_account.COMMANDS, receipt):
    ledger.add_command(_command)


@ledger.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@_ledger
@click.option(
    "--employees",
    is_flag=True,
    help="From now on, keep the details of each employment that advice and amounts due need. This is personal data.",
)
@click.option(
    "--sent",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The day on which they were sent, as YYYY-MM-DD. [default: each message's own date]",
)
@options.rules
@options.schemas
@options.only
def add(
    paths: tuple[str, ...],
    path: str,
    employees: bool,
    sent: datetime | None,
    rules: tuple[str, ...],
    schemas: tuple[str, ...],
    only: tuple[str, ...],
) -> None:
    """Record the messages of EDI or XML files as sent. Adding one again only fills in what its entry lacks."""
    catalogue, statuses = catalogue_for(rules, schemas), [ACCEPTED]
    wanted, messages = type_filter(only, catalogue), 0

    def problem(error: OSError) -> None:
        statuses.append(CANNOT)
        complain(error)

    for file in options.files_in(paths, problem, apart_from=path):
        try:
            recorded = record(
                path, options.source_named(file), catalogue, employees, sent.date() if sent else None, wanted
            )
        except ReadError as error:
            statuses.append(NOT_ACCEPTED)
            complain(error, about=file)
        except OSError as error:
            problem(error)
        else:
            messages += recorded.messages
            _print(f"{file}: {_outcome(recorded)}.")
            for note in recorded.notes:
                complain(note, about=file)
    note_skipped(wanted, found_any=messages > 0 or len(statuses) > 1)
    sys.exit(max(statuses))


def _outcome(recorded: Recorded) -> str:
    if not recorded.messages:
        return "no message of the wanted type"
    outcome = f"recorded {counted(len(recorded.added), 'message')}" if recorded.added else "already recorded"
    if recorded.updated:
        return f"{outcome}; updated the ledger for {counted(len(recorded.updated), 'message')}"
    return outcome


@ledger.command()
@_ledger
@click.option("--year", required=True, metavar="YEAR", help="The tax year, like 2026-27.")
@click.option("--scheme", metavar="SCHEME", help="Only this PAYE scheme, like 123/AB456.")
def forget(path: str, year: str, scheme: str | None) -> None:
    """Erase the employments that are kept for a tax year. The entries stay."""
    with warnings.catch_warnings(record=True, action="always", category=RtiWarning) as notes:
        erased = Ledger(path).forget(year, scheme)
    _print(f"Erased {counted(erased, 'payment')} to employments." if erased else "No employments were kept for that.")
    for note in notes or ():
        complain(str(note.message))


@ledger.command()
@click.argument("source")
@click.argument("target")
def copy(source: str, target: str) -> None:
    """Copy a whole ledger to a new one. Each is a file or a postgresql:// URL.

    Stop everything that writes to SOURCE first, and use only TARGET afterwards. Two ledgers know nothing of each other,
    so using both could file a return twice.
    """
    old, new = Ledger(source), Ledger(target)
    count = old.copy(new)
    _print(f"Copied {count} {'entry' if count == 1 else 'entries'} from {old.path} to {new.path}.")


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
@click.option("--pending", is_flag=True, help="Only what submit has sent that is pending or unknown.")
def history(path: str, scheme: str | None, year: str | None, format_name: str, pending: bool) -> None:
    """Show what was sent, by scheme and year, and then what is pending."""
    entries = [] if pending else Ledger(path).entries(scheme, year)
    attempts = unsettled(path, scheme, year)
    rejected = [] if pending else rejected_lines(path, scheme, year)
    if format_name == "json":
        rows = attempts if pending else [attrs.asdict(entry) for entry in entries]
        click.echo(json.dumps(rows, indent=2, default=str))
    elif entries or attempts or rejected:
        _print(*_listing(entries), *unsettled_lines(attempts), *rejected)
    elif pending:
        _print("Nothing is pending.")
    else:
        _print("Nothing is recorded for that." if scheme or year else "Nothing is recorded.")


def _print(*lines: str) -> None:
    click.echo(encoded("\n".join(map(printable, lines))))


def _listing(entries: list[LedgerEntry]) -> Iterator[str]:
    for heading, group in itertools.groupby(entries, key=lambda entry: (entry.paye_scheme, entry.tax_year)):
        returns = list(group)
        name = next((entry.employer_name for entry in reversed(returns) if entry.employer_name), None)
        yield "  ".join(filter(None, (*heading, name)))
        for entry in returns:
            words = (entry.type, entry.mode, entry.icr and f"ICR {entry.icr}", entry.file)
            marks = ("scheme ceased" if entry.ceased else None, "VOID" if entry.void else None)
            yield f"{entry.number:>6}  {format_date(entry.sent):>11}  {'  '.join(filter(None, (*words, *marks)))}"
            if figures := entry.months | entry.totals:
                yield " " * 8 + "; ".join(f"{name} {format_value(value)}" for name, value in figures.items())
