"""``rti-edi show``"""

import sys

import attrs
import click

from rti_edi.api.checking import results
from rti_edi.api.options import Today, options_for
from rti_edi.cli import options
from rti_edi.cli.naming import name_of_option
from rti_edi.cli.output import ACCEPTED, NOT_ACCEPTED, destination, encoded, refuse_to_overwrite, wants_colour
from rti_edi.model.places import Place
from rti_edi.report import formats
from rti_edi.report.escaping import printable


@click.command()
@click.argument("file")
@options.today
@options.rules
@options.output
def show(file: str, today: Today, rules: tuple[str, ...], output: str | None) -> None:
    """Print each record beside its meaning, then the verdict.

    Passwords are hidden, and account numbers masked.

    \b
    Examples:
      rti-edi show eps.edi --today sent
      rti-edi show fps.xml | less
    """
    refuse_to_overwrite(output, [file])
    summary = formats.Summary()
    with destination(output) as out:

        def observe(place: Place, record: str, meaning: str) -> None:
            where = f"{place.line}:{place.column}" if place.line else ""
            out.write(encoded(f"{where:<9} {printable(record.rstrip(' ')):<56}  {printable(meaning)}\n"))

        how = attrs.evolve(options_for(today, rules=rules, advice=True), observe=observe)
        form = formats.named("text", colour=wants_colour(out))
        found = results(options.source_named(file), file, how)
        for entry in form.entries((result.worded(name_of_option) for result in found), summary):
            out.write(encoded(entry))
    sys.exit(ACCEPTED if summary.all_accepted else NOT_ACCEPTED)
