"""``rti-edi check``"""

import contextlib
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import click

from rti_edi.api.checking import options_for_check, results
from rti_edi.api.options import Today
from rti_edi.cli import options, output
from rti_edi.cli.progress import Progress
from rti_edi.codec.options import Options
from rti_edi.report import formats
from rti_edi.report.formats import Format, Summary


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.today
@click.option("--format", "format_name", type=click.Choice(formats.NAMES), default="text", show_default=True)
@options.ignore
@options.sheet
@click.option("--ledger", metavar="FILE", help="Hold each message against what was sent. The ledger is only read.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Check this many files at once.")
@options.output
def check(
    paths: tuple[str, ...],
    today: Today,
    format_name: str,
    ignore: list[str],
    sheet: str | None,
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
      rti-edi check november.xlsx --ledger bureau.ledger
      rti-edi check archive/ --today sent --format csv -o acknowledgement.csv
    """
    sys.exit(_check(paths, options_for_check(today, ignore, sheet, ledger), format_name, jobs, output, ledger))


def _check(
    paths: Iterable[str], how: Options, format_name: str, jobs: int, name: str | None, ledger: str | None
) -> int:
    problems: list[OSError] = []

    def problem(error: OSError) -> None:
        problems.append(error)
        output.complain(error)

    files = options.files_in(paths, problem, apart_from=ledger)
    output.refuse_to_overwrite(name, [*files, *filter(None, [ledger])])
    summary = Summary()
    with output.destination(name) as out, Progress(files, shown=not out.isatty()) as progress:
        form = formats.named(format_name, colour=output.wants_colour(out))
        head = "\ufeff" * (form.wants_byte_order_mark and not out.isatty()) + form.head()
        out.write(output.encoded(head))
        if jobs > 1 and len(files) > 1 and "-" not in files:
            from rti_edi.cli.jobs import check_in_parallel

            check_in_parallel(files, how, format_name, form, out, summary, jobs, progress, problem)
        else:
            for file in files:
                if error := check_file(file, how, form, out, summary, progress):
                    problem(error)
        if not summary.messages:
            sys.exit(output.CANNOT)  # no file could be read, so an earlier report stays as it was
        out.write(output.encoded(form.tail(summary)))
    return output.CANNOT if problems else output.ACCEPTED if summary.all_accepted else output.NOT_ACCEPTED


def check_file(
    file: str, how: Options, form: Format, out: IO[bytes], summary: Summary, progress: Progress
) -> OSError | None:
    """Write one file's entries. A failure to read is returned, so that the batch goes on; one to write is raised."""
    try:
        opened = contextlib.nullcontext(sys.stdin.buffer) if file == "-" else Path(file).open("rb")  # noqa: SIM115
    except OSError as error:
        return error
    with opened as stream:
        entries = form.entries(results(progress.watching(stream), file, how), summary)
        while True:
            try:
                entry = next(entries, None)
            except OSError as error:
                error.filename = error.filename or file
                return error
            if entry is None:
                return None
            out.write(output.encoded(entry))
