"""``rti-edi check``"""

import contextlib
import functools
import sys
from collections.abc import Callable, Generator

import attrs
import click

from rti_edi.api.checking import with_ledger
from rti_edi.cli import options
from rti_edi.cli.inputs import UnreadableInput
from rti_edi.cli.options import Judging
from rti_edi.cli.output import CANNOT, complain, destination, encoded, exit_status, refuse_to_overwrite, wants_colour
from rti_edi.cli.progress import Progress
from rti_edi.cli.reporting import Reporting, check_file
from rti_edi.codec.options import Options
from rti_edi.engine.wording import counted
from rti_edi.report import formats
from rti_edi.report.formats import Format, Summary


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.judging
@click.option("--format", "format_name", type=click.Choice(formats.NAMES), default="text", show_default=True)
@click.option("-q", "--quiet", is_flag=True, help="Text: print only what needs attention.")
@options.settings
@options.ledger_option("Compare each message with the returns in this ledger, which is only read.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Check this many files at once.")
@options.output
def check(
    paths: tuple[str, ...],
    judging: Judging,
    format_name: str,
    quiet: bool,
    settings: dict[str, str],
    ledger: str | None,
    jobs: int,
    output: str | None,
) -> None:
    """Judge files, or the files in folders.

    Formats are told by content, and - is standard input.

    \b
    Examples:
      rti-edi check eps.xml
      rti-edi check eps.edi --today 2014-12-03
      rti-edi check november.xlsx --column "Client=employer_name" --ledger bureau.ledger --quiet
      rti-edi check archive/ --today sent --format csv -o acknowledgement.csv
    """
    shows_advice = bool(judging.advice) or formats.shows_advice(format_name)
    how = judging.options(shows_advice=shows_advice)
    how = with_ledger(attrs.evolve(how, settings=settings), ledger)
    problems: list[Exception] = []

    def problem(error: Exception) -> None:
        problems.append(error)
        complain(error)

    files = options.files_in(paths, problem, apart_from=ledger)
    refuse_to_overwrite(output, [*files, ledger] if ledger else files)
    summary = Summary()
    with destination(output) as out, Progress(files, shown=not quiet and not out.isatty()) as progress:
        new_form = functools.partial(
            formats.named, format_name, wants_colour(out), quiet=quiet, advice=bool(judging.advice)
        )
        form = new_form()
        if form.wants_byte_order_mark and not out.isatty():
            out.write(encoded("\ufeff"))
        out.write(encoded(form.head()))
        report = Reporting(form, out, summary, progress)
        with contextlib.closing(_check_each(files, how, report, new_form, jobs)) as errors:
            for error in filter(None, errors):
                problem(error)
        if not summary.messages:
            sys.exit(CANNOT)  # no file could be read, so an earlier report stays as it was
        out.write(encoded(form.tail(summary)))
    if judging.strict and summary.advice and not shows_advice:
        complain(
            f"--strict counts {counted(summary.advice, 'piece')} of advice that this report omits. "
            "See it with --format text, or in CSV with --advice."
        )
    sys.exit(CANNOT if problems else exit_status(summary, judging.strict))


def _check_each(
    files: list[str], how: Options, report: Reporting, new_form: Callable[[], Format], jobs: int
) -> Generator[UnreadableInput | None, None, None]:
    if jobs > 1 and len(files) > 1 and "-" not in files:
        from rti_edi.cli.jobs import check_in_parallel

        yield from check_in_parallel(files, how, report, new_form, jobs)
    else:
        yield from (check_file(file, how, report) for file in files)
