"""The ``rti-edi check`` command, which checks files and writes one report, or a report for each file."""

import contextlib
import functools
import itertools
import os
import sys
from collections.abc import Callable, Generator, Iterator
from pathlib import Path

import attrs
import click

from rti_edi.api.checking import with_ledger
from rti_edi.api.own_rules import note_on_assumed_rules
from rti_edi.api.sources import with_only
from rti_edi.cli import options
from rti_edi.cli.naming import name_of_option
from rti_edi.cli.options import Judging
from rti_edi.cli.output import (
    CANNOT,
    complain,
    destination,
    encoded,
    exit_status,
    names_a_folder,
    note_skipped,
    outside_output_folder,
    refuse_to_overwrite,
    wants_colour,
)
from rti_edi.cli.progress import Progress
from rti_edi.cli.reporting import FileWriter, Reporting, check_file
from rti_edi.codec.options import Options
from rti_edi.codec.used_icrs import UsedIcrs
from rti_edi.engine.wording import counted
from rti_edi.model.errors import UsageError
from rti_edi.report import formats
from rti_edi.report.formats import Format, Summary

_SUFFIXES = {"text": ".txt", "ack": ".ack.xml"}  # any other format uses its own name as the suffix


class _NothingToReport(Exception):
    """Raised to discard a report that has no messages, so that an earlier report of the same name is kept."""


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.judging
@click.option("--format", "format_name", type=click.Choice(formats.NAMES), default="text", show_default=True)
@click.option("-q", "--quiet", is_flag=True, help="In a text report, print only the messages that need attention.")
@options.settings
@options.only
@options.ledger_option("Compare each message with the returns in this ledger, which is only read.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Check this many files at once.")
@options.output
def check(
    paths: tuple[str, ...],
    judging: Judging,
    format_name: str,
    quiet: bool,
    settings: dict[str, str],
    only: tuple[str, ...],
    ledger: str | None,
    jobs: int,
    output: str | None,
) -> None:
    """Check files, or all the files in folders, against HMRC's rules.

    Each file's format is recognised from its content. Give - to read standard input. With -o FOLDER/, each file gets
    its own report.

    \b
    Examples:
      rti-edi check eps.xml
      rti-edi check eps.edi --today 2014-12-03
      rti-edi check november.xlsx --column "Client=employer_name" --ledger bureau.ledger --quiet
      rti-edi check archive/ --only EPS15 --today sent --format csv -o acknowledgements/
    """
    shows_advice = bool(judging.advice) or formats.shows_advice(format_name)
    how = judging.options(shows_advice=shows_advice)
    how = with_ledger(with_only(attrs.evolve(how, settings=settings), only), ledger)
    problems: list[Exception] = []

    def problem(error: Exception) -> None:
        problems.append(error)
        complain(error)

    files = outside_output_folder(options.files_in(paths, problem, apart_from=ledger), paths, output)
    if len(files) > 1:
        how = attrs.evolve(how, used_icrs=UsedIcrs())
    reports = _files_by_report(files, output, _SUFFIXES.get(format_name, f".{format_name}"))
    for name in reports:
        refuse_to_overwrite(name, [*files, ledger] if ledger else files)

    to_screen = output in (None, "-") and bool(sys.stdout) and sys.stdout.isatty()
    colour = to_screen and wants_colour(sys.stdout)
    new_form = functools.partial(
        formats.named, format_name, colour, quiet=quiet, advice=bool(judging.advice), naming=name_of_option
    )
    total = Summary()
    with (
        Progress(files, shown=not quiet and not to_screen) as progress,
        contextlib.closing(_file_writers(files, how, new_form, jobs)) as writers,
    ):
        for name, own_files in reports.items():
            with contextlib.suppress(_NothingToReport), _report(name, new_form(), progress) as report:
                for write in itertools.islice(writers, len(own_files)):
                    if error := write(report):
                        problem(error)
                total.add_counts(report.summary)
    note_skipped(how.only, found_any=total.messages > 0)
    if assumed := note_on_assumed_rules(how.catalogue, total.types):
        complain(assumed, about="note")
    if judging.strict and total.advice and not shows_advice:
        complain(
            f"--strict counts {counted(total.advice, 'piece')} of advice that this report omits. "
            "See it with --format text, or in CSV with --advice."
        )
    sys.exit(CANNOT if problems else exit_status(total, judging.strict))


def _files_by_report(files: list[str], output: str | None, suffix: str) -> dict[str | None, list[str]]:
    """Name each report, and list the files that it covers.

    In a folder, each report is named after its file. If two files have the same name, the reports are put in subfolders
    that match the input's.
    """
    if output is None or not names_a_folder(output):
        return {output: files}
    paths = [Path("stdin" if file == "-" else os.path.abspath(file)).absolute() for file in files]  # noqa: PTH100
    if len(set(paths)) < len(paths):
        raise UsageError("A file is given twice, but it can have only one report in the folder.")
    names = [Path(path.name) for path in paths]
    if len({path.name.casefold() for path in paths}) < len(paths):
        top = os.path.commonpath([path.parent for path in paths])
        names = [path.relative_to(top) for path in paths]
    reports = [Path(output, f"{name}{suffix}") for name in names]
    for report in reports:
        report.parent.mkdir(parents=True, exist_ok=True)
    return {str(report): [file] for report, file in zip(reports, files, strict=True)}


@contextlib.contextmanager
def _report(name: str | None, form: Format, progress: Progress) -> Iterator[Reporting]:
    """Open a report and write its head. Write its tail at the end, unless it has no message."""
    with destination(name) as out:
        if form.wants_byte_order_mark and not out.isatty():
            out.write(encoded("\ufeff"))
        out.write(encoded(form.head()))
        out.flush()  # otherwise a forked worker would inherit the buffered output
        report = Reporting(form, out, Summary(), progress)
        yield report
        if not report.summary.messages:
            raise _NothingToReport
        out.write(encoded(form.tail(report.summary)))


def _file_writers(
    files: list[str], how: Options, new_form: Callable[[], Format], jobs: int
) -> Generator[FileWriter, None, None]:
    if jobs > 1 and len(files) > 1 and "-" not in files:
        from rti_edi.cli.jobs import check_in_parallel

        yield from check_in_parallel(files, how, new_form, jobs)
    else:
        yield from (functools.partial(check_file, file, how) for file in files)
