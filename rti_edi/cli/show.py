"""The ``rti-edi show`` command, which prints each record with its meaning, or a summary of pay."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import attrs
import click

from rti_edi.api.checking import judged
from rti_edi.api.sources import readings, with_only
from rti_edi.cli import inputs, options
from rti_edi.cli.naming import name_of_option
from rti_edi.cli.options import Judging
from rti_edi.cli.output import (
    CANNOT,
    NOT_ACCEPTED,
    complain,
    destination,
    encoded,
    exit_status,
    note_skipped,
    output_file,
    refuse_to_overwrite,
    wants_colour,
)
from rti_edi.codec.options import Options
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.findings import Result
from rti_edi.model.places import Place
from rti_edi.report import formats
from rti_edi.report.escaping import printable
from rti_edi.report.formats import Summary


@click.command()
@click.argument("file")
@click.option("--summary", "as_summary", is_flag=True, help="For an FPS, show a row for each employment, and totals.")
@click.option(
    "--format", "format_name", type=click.Choice(("text", "csv")), default="text", help="The format of --summary."
)
@options.judging
@options.only
@options.output
def show(
    file: str, as_summary: bool, format_name: str, judging: Judging, only: tuple[str, ...], output: str | None
) -> None:
    """Print each record beside its meaning, or a summary of pay.

    The verdict is printed after the records. Passwords are hidden, and account numbers are masked.

    \b
    Examples:
      rti-edi show eps.edi --today sent
      rti-edi show fps.xml | less
      rti-edi show fps.xml --summary --format csv -o summary.csv
    """
    if format_name != "text" and not as_summary:
        raise click.UsageError("Only --summary can be written as CSV.")
    how = with_only(judging.options(shows_advice=formats.shows_advice(format_name)), only)
    name = "stdin" if file == "-" else Path(file).name
    output = output_file(output, f"{name}.{'txt' if format_name == 'text' else format_name}")
    refuse_to_overwrite(output, [file])
    summary = Summary()
    with inputs.opened(file) as stream, destination(output) as out:
        if as_summary:
            _show_pay(stream, how, format_name, out, summary)
        else:
            _show_records(stream, how, out, summary)
    sys.exit(exit_status(summary, judging.strict))


def _show_records(stream: inputs.Input, how: Options, out: IO[bytes], summary: Summary) -> None:
    """Print each record as it is read. With ``--only``, records wait until a wanted message is found among them."""
    waiting: list[bytes] = []
    is_after_verdict = False

    def observe(place: Place, record: str, meaning: str) -> None:
        nonlocal is_after_verdict
        if is_after_verdict:  # a new interchange or document has begun, so what is still waiting was not wanted
            waiting.clear()
            is_after_verdict = False
        where = f"{place.line}:{place.column}" if place.line else ""
        line = encoded(f"{where:<9} {printable(record.rstrip(' ')):<56}  {printable(meaning)}\n")
        if how.only:
            waiting.append(line)
        else:
            out.write(line)

    def wanted() -> Iterator[Result]:
        nonlocal is_after_verdict
        for index, reading in enumerate(readings(stream, attrs.evolve(how, observe=observe)), 1):
            is_after_verdict = True
            if not (how.only and how.only.skips(reading)):
                out.writelines(waiting)
                waiting.clear()
                yield reading.result(stream.name, index).worded(name_of_option)

    for entry in formats.named("text", wants_colour(out)).entries(wanted(), summary):
        out.write(encoded(entry))
    note_skipped(how.only, found_any=summary.messages > 0)


def _show_pay(stream: inputs.Input, how: Options, format_name: str, out: IO[bytes], summary: Summary) -> None:
    """Write the summary tables to the output, and the verdicts to standard error."""
    from rti_edi.cli.summary import CsvSummary, TextSummary, with_totals

    tables = CsvSummary() if format_name == "csv" else TextSummary()
    shown = 0

    def summarised() -> Iterator[Result]:
        nonlocal shown
        for index, reading in inputs.with_temporary_files(judged(stream, attrs.evolve(how, keep=True))):
            result = reading.result(stream.name, index)
            # If a value could not be read, the totals would be wrong but look complete, so none are shown.
            if reading.type and reading.data is not None and reading.readable and not reading.unsupported:
                table = how.catalogue.load(how.catalogue.named(reading.type), reading.syntax).pay_summary
                if table:
                    out.write(encoded(tables.entry(result, table.headings, with_totals(table, reading.data))))
                    out.flush()
                    shown += 1
            yield result.worded(name_of_option)

    form = formats.named("text", wants_colour(sys.stderr), quiet=True)
    for entry in form.entries(summarised(), summary):
        click.echo(entry, err=True, nl=False)
    note_skipped(how.only, found_any=summary.messages > 0)
    if not shown:
        complain(f"There is no summary: {stream.name} has no {_summarised_types(how.catalogue)} that can be read.")
        sys.exit(CANNOT if summary.all_accepted else NOT_ACCEPTED)


def _summarised_types(catalogue: Catalogue) -> str:
    return listed(dict.fromkeys(each.type for each in catalogue.manifests() if catalogue.load(each).tables.pay_summary))
