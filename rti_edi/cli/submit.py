"""The ``rti-edi submit`` command, which checks returns and sends them to the gateway."""

import shutil
import sys
import warnings
from pathlib import Path
from typing import NoReturn

import click

from rti_edi.api import submit as api
from rti_edi.api.options import Today
from rti_edi.api.own_rules import catalogue_for, note_on_assumed_rules
from rti_edi.cli import options, output, submit_report
from rti_edi.gateway.filing import SETTLE
from rti_edi.model.errors import RtiWarning
from rti_edi.report.escaping import printable

_SQLITE_SUFFIXES = ("-journal", "-wal", "-shm")


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.ledger_option("Where each attempt is kept: always the same one.", required=True, notes_empty_file=False)
@click.option("--live", is_flag=True, help="Allow messages in live mode, which HMRC will act on.")
@click.option("--gateway", metavar="URL", help="Use this URL in place of HMRC's: HTTPS, or HTTP to this computer.")
@click.option("--no-wait", is_flag=True, help="Do not wait for answers. Run the command again to fetch them.")
@click.option("--resend", metavar="TRANSACTION_ID", help="Send this attempt's or entry's return once more.")
@click.option(
    "--settle",
    type=click.FloatRange(min=0),
    default=SETTLE,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait before trusting HMRC's list to show that a return never arrived.",
)
@click.option("--strict", is_flag=True, help="Hold back a return that has a warning or advice.")
@click.option(
    "--employees",
    is_flag=True,
    help="From now on, keep in this ledger what advice and 'ledger due' need of each employment. It is personal data.",
)
@click.option("-q", "--quiet", is_flag=True, help="Show no progress. In text, print only what needs attention.")
@options.today
@options.ignore
@options.rules
@options.schemas
@options.advice
@click.option("--format", "format_name", type=click.Choice(("text", "json")), default="text", show_default=True)
def submit(
    paths: tuple[str, ...],
    ledger: str,
    live: bool,
    gateway: str | None,
    no_wait: bool,
    resend: str | None,
    settle: float,
    strict: bool,
    employees: bool,
    quiet: bool,
    today: Today,
    ignore: list[str],
    rules: tuple[str, ...],
    schemas: tuple[str, ...],
    advice: bool | None,
    format_name: str,
) -> None:
    """Check GovTalk XML files, and send them to HMRC.

    A return is filed at most once: running the command again continues from wherever it stopped. Each scheme's returns
    are sent in order. RTI_EDI_PASSWORD, if set, replaces each file's password.

    \b
    Examples:
      rti-edi submit outbox/ --ledger practice.ledger --gateway http://127.0.0.1:8766/submission
      rti-edi submit outbox/ --ledger bureau.ledger --live

    \b
    The exit status is the first of these that applies:
      2  A mistake in the command, no --live or password, or HMRC could not be reached.
      3  A return is pending or unknown.
      1  A return was rejected or not sent, or a later EPS has replaced it.
      0  Every return is accepted.
    """
    beside_ledger = {Path(f"{Path(ledger).resolve()}{suffix}") for suffix in _SQLITE_SUFFIXES}
    files = [each for each in options.files_in(paths, _stop, ledger) if Path(each).resolve() not in beside_ledger]
    with warnings.catch_warnings():
        warnings.simplefilter("always", RtiWarning)
        warnings.showwarning = lambda message, *where, **more: output.complain(message)
        try:
            submissions = api.submit(
                [sys.stdin.buffer if file == "-" else file for file in files],
                ledger=ledger,
                live=live,
                gateway=gateway,
                wait=not no_wait,
                resend=resend,
                settle=settle,
                strict=strict,
                today=today,
                ignore=ignore,
                rules=rules,
                schemas=schemas,
                advice=advice is not False,
                employees=employees,
                progress=None if quiet else _show_progress,
            )
        finally:
            if not quiet:
                _show_progress("")
    with output.destination(None) as out:
        if format_name == "json":
            out.write(output.encoded(submit_report.as_json(submissions)))
        else:
            out.write(output.encoded(submit_report.as_text(submissions, gateway, output.wants_colour(out), quiet)))
    if assumed := note_on_assumed_rules(catalogue_for(rules, schemas), (each.type for each in submissions)):
        output.complain(assumed, about="note")
    sys.exit(submit_report.exit_status(submissions))


def _stop(error: OSError) -> NoReturn:
    raise error


def _show_progress(line: str) -> None:
    """Print a line of progress. On a terminal, it overwrites the previous line."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        click.echo(f"{printable(line)[:width]:<{width}}\r", err=True, nl=False)
    elif line:
        click.echo(printable(line), err=True)
