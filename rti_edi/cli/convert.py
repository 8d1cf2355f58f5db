"""``rti-edi convert``"""

import functools
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import attrs
import click

from rti_edi.api.messages import repaired_source, time_of_writing
from rti_edi.api.options import Today, options_for, parse_settings
from rti_edi.api.sources import Source, readings
from rti_edi.cli import options
from rti_edi.cli.delivery import Delivery
from rti_edi.cli.output import ACCEPTED, NOT_ACCEPTED, complain, refuse_to_overwrite, wants_colour
from rti_edi.codec.options import Options
from rti_edi.conversion import pipeline
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.model.envelope import Agent, Envelope, Mode
from rti_edi.report import formats


def _agent_options(command: Callable[..., None]) -> Callable[..., None]:
    """A flag for each field of ``Agent``."""
    for field in reversed(attrs.fields(Agent)):
        many = field.default == ()
        name = field.name.removesuffix("s") if many else field.name
        words = f"XML: the agent's {name.replace('_', ' ')}." + " May be repeated." * many
        command = click.option(f"--agent-{name.replace('_', '-')}", field.name, multiple=many, help=words)(command)
    return command


@click.command()
@click.argument("file")
@click.option("--to", type=click.Choice(list(TARGETS)), required=True, help="The form to write.")
@options.output
@options.today
@options.ignore
@options.sheet
@click.option("--set", "settings", metavar="NAME=VALUE", multiple=True, help="Give every message this item.")
@click.option("--repair", is_flag=True, help="EDI: first mend damage in transit that cannot have changed a value.")
@click.option("--ledger", metavar="FILE", help="Take each ICR from this ledger, and warn of what its history shows.")
@click.option("--accepted-only", is_flag=True, help="Write the accepted messages, and leave out the rest.")
@click.option("--force", is_flag=True, help="Write every message that the target can hold, accepted or not.")
@click.option("--sender", help="The sender's ID.")
@click.option("--mode", type=click.Choice(get_args(Mode)))
@click.option("--recipient", help="EDI: the recipient's ID. [default: HMRC]")
@click.option("--icr", help="EDI: the first interchange control reference. It counts up.")
@click.option("--line-breaks", is_flag=True, help="EDIFACT: put each segment on a line.")
@click.option("--sender-role", help="XML: Employer, Agent, Bureau… [default: Agent if one is given, or else Employer]")
@_agent_options
def convert(
    file: str,
    to: str,
    output: str | None,
    today: Today,
    ignore: list[str],
    settings: tuple[str, ...],
    sheet: str | None,
    repair: bool,
    ledger: str | None,
    accepted_only: bool,
    force: bool,
    line_breaks: bool,
    **given: Any,
) -> None:
    """Check messages, then write them in another form.

    Unless every message is accepted, nothing is written; JSON and CSV need only that they can be read. Each XML
    message is a document, so several need -o FOLDER. The password for XML comes from RTI_EDI_PASSWORD.

    \b
    Examples:
      rti-edi convert eps.json --to xml --sender ID --mode test -o eps.xml
      rti-edi convert eps.gff --to edifact --today sent --icr 42
      rti-edi convert november.xlsx --to gff --sender ID --mode live --ledger bureau.ledger
      rti-edi convert fps.xml --to json
    """
    if force and accepted_only:
        raise click.UsageError("--force and --accepted-only contradict each other.")
    refuse_to_overwrite(output, [file])
    if ledger and output and Path(ledger).resolve() == Path(output).resolve():
        raise click.UsageError("The ledger cannot be the output too.")
    agent = Agent(**{field.name: given.pop(field.name) for field in attrs.fields(Agent)})
    password = os.environ.get("RTI_EDI_PASSWORD") if to == "xml" else None
    how = attrs.evolve(options_for(today, ignore), settings=parse_settings(settings), sheet=sheet)
    plan = Plan(
        target=to,
        now=time_of_writing(how),
        envelope=Envelope(**given, agent=None if agent == Agent() else agent, password=password or None),
        force=force,
        accepted_only=accepted_only,
        line_breaks=line_breaks,
    )
    if ledger is not None:
        from rti_edi.api.ledger import writing_with

        how = writing_with(ledger, how, plan)
    source, repairs = repaired_source(options.source_named(file)) if repair else (options.source_named(file), [])
    for sentence in repairs:
        complain(f"{file}: {sentence}")
    sys.exit(_convert(source, file, how, plan, output))


def _convert(source: Source, file: str, how: Options, plan: Plan, output: str | None) -> int:
    form, summary = formats.named("text", colour=wants_colour(sys.stderr)), formats.Summary()
    with tempfile.TemporaryFile() as spool:
        delivery = Delivery(spool, one_each=plan.target == "xml")
        for reading, content in pipeline.convert(functools.partial(readings, source), how, plan):
            result = reading.result(file, summary.messages + 1) if reading else None
            if result:
                summary.count(result)
                if result.findings:
                    click.echo(form.entry(result), err=True, nl=False)
            if content is not None:
                delivery.add(result, content)
        if not summary.all_accepted:
            click.echo(form.tail(summary), err=True, nl=False)
        if not pipeline.is_complete(plan, delivery.messages, summary.messages):
            complain("Nothing was written.")
            return NOT_ACCEPTED
        delivery.hand_over(output, is_batch=summary.messages > 1)
    for note in plan.notes():
        complain(f"warning: {note}")
    if not summary.all_accepted:
        complain(f"Wrote {delivery.messages:,} of {summary.messages:,}.")
    return ACCEPTED if summary.all_accepted else NOT_ACCEPTED
