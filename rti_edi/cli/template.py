"""The ``rti-edi template`` command, which writes a blank workbook to fill in."""

from pathlib import Path

import click

from rti_edi.api.options import now
from rti_edi.api.own_rules import catalogue_for
from rti_edi.cli import options
from rti_edi.cli.output import destination, output_file
from rti_edi.engine.calendar import tax_year_end
from rti_edi.model.errors import UsageError


@click.command()
@click.option("--type", "message_type", metavar="TYPE", help="EPS or FPS. [default: EPS]")
@click.option("--year", metavar="YEAR", help="The tax year, like 2026-27. [default: the current one]")
@click.option("-o", "--output", required=True, metavar="FILE", help="The workbook to make, such as eps.xlsx.")
@options.rules
def template(message_type: str | None, year: str | None, output: str, rules: tuple[str, ...]) -> None:
    """Write a blank workbook, to fill in with one EPS, or one payment of an FPS, in each row.

    \b
    Examples:
      rti-edi template --year 2026-27 -o eps.xlsx
      rti-edi template --type FPS --year 2026-27 -o fps.xlsx
    """
    from rti_edi.conversion.xlsx import template as blank_workbook

    output = output_file(output, f"{(message_type or 'EPS').lower()}.xlsx") or output
    if Path(output).suffix.lower() in (".csv", ".xls"):
        raise UsageError(f"The template is an XLSX workbook, so {output} would not open. End its name with .xlsx.")
    if Path(output).is_file() and Path(output).stat().st_size:
        raise UsageError(f"{output} exists, and may have been filled in. Remove it, or choose another name.")
    end = tax_year_end(now().date()).year
    content = blank_workbook(year or f"{end - 1}-{end % 100:02}", catalogue_for(rules), message_type)
    with destination(output) as out:
        out.write(content)
