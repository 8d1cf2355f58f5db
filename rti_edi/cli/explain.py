"""The ``rti-edi explain`` command, which describes a rule, a code or an item."""

import click

from rti_edi.api.own_rules import catalogue_for
from rti_edi.cli import options
from rti_edi.report.escaping import printable
from rti_edi.report.explanation import explanation, listing
from rti_edi.report.reference import Reference

_HOW_TO_READ = (
    "Each rule is listed under the first ruleset that has it. To see what a rule demands: rti-edi explain NAME"
)


@click.command()
@click.argument("name", required=False)
@options.rules
def explain(name: str | None, rules: tuple[str, ...]) -> None:
    """Explain a rule, and show where its item is in each syntax.

    NAME is a rule's number, a code, an item, one of HMRC's error numbers, a segment, an XML element, or a section of
    the EPS15 guide. Without NAME, all the rules are listed.

    \b
    Examples:
      rti-edi explain 137A
      rti-edi explain no-payment-ends-too-late
      rti-edi explain late_reason
      rti-edi explain MOA
      rti-edi explain 5.1.3
    """
    reference = Reference(catalogue_for(rules))
    paragraphs = explanation(reference, name) if name else [*listing(reference), _HOW_TO_READ]
    for line in "\n\n".join(paragraphs).split("\n"):
        click.echo(printable(line).replace("…", "..."))  # some consoles cannot show an ellipsis
