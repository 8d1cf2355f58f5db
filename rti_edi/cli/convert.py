"""The ``rti-edi convert`` command, which checks messages and writes them in another format."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, get_args

import attrs
import click

from rti_edi.api.converting import Conversion, NamedSource, time_of_writing
from rti_edi.api.own_rules import note_on_assumed_rules
from rti_edi.api.sources import with_only
from rti_edi.cli import inputs, options
from rti_edi.cli.naming import PASSWORD_VARIABLE, name_of_option
from rti_edi.cli.options import Judging
from rti_edi.cli.output import (
    NOT_ACCEPTED,
    complain,
    destination,
    exit_status,
    names_a_folder,
    note_skipped,
    output_file,
    outside_output_folder,
    refuse_to_overwrite,
    wants_colour,
)
from rti_edi.cli.staging import write_batch
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.model.envelope import Agent, Envelope, Mode
from rti_edi.model.errors import UsageError
from rti_edi.report import formats

EnvelopeField = Any  # as click gives it: text, None, or for a flag that repeats, a tuple


def _agent_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add an option for each field of ``Agent``."""
    for field in reversed(attrs.fields(Agent)):
        many = field.default == ()
        name = field.name.removesuffix("s") if many else field.name
        words = f"XML: the agent's {name.replace('_', ' ')}." + (" May be repeated." if many else "")
        command = click.option(f"--agent-{name.replace('_', '-')}", field.name, multiple=many, help=words)(command)
    return command


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--to", type=click.Choice(list(TARGETS)), required=True, help="The form to write.")
@options.output
@options.judging
@options.settings
@options.only
@click.option("--repair", is_flag=True, help="EDI: first repair damage in transit, if that cannot change a value.")
@click.option("--renew-irmark", is_flag=True, help="XML: give a fresh IRmark to a return that was changed by hand.")
@options.ledger_option("Take each ICR from this ledger, and warn of what its history shows.")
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
    paths: tuple[str, ...],
    to: str,
    output: str | None,
    judging: Judging,
    settings: dict[str, str],
    only: tuple[str, ...],
    repair: bool,
    renew_irmark: bool,
    ledger: str | None,
    accepted_only: bool,
    force: bool,
    line_breaks: bool,
    **envelope: EnvelopeField,
) -> None:
    """Check messages, then write them in another form.

    Several files, or a folder, are one batch. Unless every message is accepted, nothing is written; JSON, CSV and XLSX
    need only that the messages can be read. Each XML message is a document, so several need -o FOLDER. The password for
    XML comes from RTI_EDI_PASSWORD.

    \b
    Examples:
      rti-edi convert eps.json --to xml --sender ID --mode test -o eps.xml
      rti-edi convert eps.gff --to edifact --today sent --icr 42
      rti-edi convert november.xlsx --to gff --sender ID --mode live --ledger bureau.ledger
      rti-edi convert clients/ --to xml --sender ID --mode test -o outbox/
      rti-edi convert fps.xml --to xlsx -o fps.xlsx
      rti-edi convert corrected.xml --to xml --renew-irmark -o fps.xml
    """
    if force and accepted_only:
        raise click.UsageError("--force and --accepted-only contradict each other.")
    if to == "xlsx" and output in (None, "-") and sys.stdout.isatty():
        raise click.UsageError("A workbook cannot be shown in a terminal. Name a file: -o FILE.xlsx.")
    if ledger and output and Path(ledger).resolve() == Path(output).resolve():
        raise click.UsageError("The ledger cannot be the output too.")
    files = _files_in(paths, output, ledger)
    how = with_only(attrs.evolve(judging.options(shows_advice=False), settings=settings), only)
    if to != "xml" and output and names_a_folder(output):
        output = _new_file_in(output, paths, to)
    plan = Plan(
        target=to,
        now=time_of_writing(how),
        envelope=_envelope(envelope, to),
        force=force,
        accepted_only=accepted_only,
        line_breaks=line_breaks,
        renew_irmark=renew_irmark,
    )
    if ledger is not None:
        from rti_edi.api.ledger import writing_with

        how = writing_with(ledger, how, plan)
    with _spool() as spool:
        conversion = Conversion(how, plan, spool, repair)
        _run(conversion, files)
        note_skipped(how.only, found_any=conversion.summary.messages > 0)
        if assumed := note_on_assumed_rules(how.catalogue, conversion.summary.types):
            complain(assumed, about="note")
        if conversion.is_complete:
            _deliver(conversion, spool, output, from_folder=any(Path(path).is_dir() for path in paths))
    _report_outcome(conversion)
    sys.exit(exit_status(conversion.summary, judging.strict) if conversion.is_complete else NOT_ACCEPTED)


def _files_in(paths: tuple[str, ...], output: str | None, ledger: str | None) -> list[str]:
    """List the input files. If the output folder is inside an input folder, its files are left out."""

    def stop(error: Exception) -> None:
        raise error

    files = outside_output_folder(options.files_in(paths, stop, apart_from=ledger), paths, output)
    refuse_to_overwrite(output, files)
    return files


def _new_file_in(folder: str, paths: tuple[str, ...], target: str) -> str | None:
    """Choose the output file in a folder. It is named after the input, if there is only one."""
    stem = Path(paths[0]).resolve().stem if len(paths) == 1 and paths[0] != "-" else "messages"
    file = output_file(folder, f"{stem}.{'edi' if target == 'edifact' else target}")
    if file and Path(file).exists():
        raise UsageError(f"{file} exists, and is never overwritten. Nothing was written.")
    return file


def _envelope(given: dict[str, EnvelopeField], target: str) -> Envelope:
    agent = Agent(**{field.name: given.pop(field.name) for field in attrs.fields(Agent)})
    password = os.environ.get(PASSWORD_VARIABLE) if target == "xml" else None
    return Envelope(**given, agent=None if agent == Agent() else agent, password=password or None)


@contextlib.contextmanager
def _spool() -> Iterator[IO[bytes]]:
    spool = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield spool
    finally:
        with contextlib.suppress(OSError):  # on a full disk, closing fails too, and would hide the first error
            spool.close()


def _opened(files: list[str]) -> Iterator[NamedSource]:
    for file in files:
        with inputs.opened(file) as stream:
            yield file, stream


def _run(conversion: Conversion, files: list[str]) -> None:
    """Convert the files into the spool, and print the findings."""
    form, summary = formats.named("text", wants_colour(sys.stderr), quiet=True), formats.Summary()
    results = inputs.with_temporary_files(conversion.run(_opened(files)))
    for entry in form.entries((result.worded(name_of_option) for result in results), summary):
        click.echo(entry, err=True, nl=False)
    if summary.messages and not summary.all_accepted:
        click.echo(form.tail(summary), err=True, nl=False)


def _deliver(conversion: Conversion, spool: IO[bytes], output: str | None, from_folder: bool) -> None:
    """Copy the converted output from the spool to its destination: a folder, a file or standard output."""
    is_xml, private = conversion.plan.target == "xml", conversion.plan.holds_password
    if is_xml and output and _means_a_folder(output, conversion.summary.messages, from_folder):
        write_batch(Path(output), conversion.document_names, conversion.documents(), private)
    elif is_xml and conversion.written > 1:
        raise UsageError(
            f"Each of the {conversion.written:,} messages is a document of its own. Name a folder: -o FOLDER."
        )
    else:
        with destination(output, private) as out:
            shutil.copyfileobj(spool, out)


def _means_a_folder(output: str, messages: int, from_folder: bool) -> bool:
    """Return whether the output is a folder. A batch needs one, even if only one of its messages was written."""
    if output == "-":
        return False
    path = Path(output)
    looks_like_a_file = path.is_file() or (path.suffix.lower() == ".xml" and not path.exists())
    if messages > 1 or path.is_dir() or output.endswith(("/", "\\")):
        if looks_like_a_file:
            raise UsageError(f"Each message of a batch is a document of its own, and {path} is not a folder.")
        return True
    return from_folder and not looks_like_a_file and not path.exists()


def _report_outcome(conversion: Conversion) -> None:
    for file, note in conversion.repairs_by_source():
        complain(note, about=file)
    if not conversion.is_complete:
        complain("Nothing was written.")
        return
    for note in conversion.notes():
        complain(note, about="note" if note.routine else "warning")
    for result in conversion.left_out:
        client = ", ".join(filter(None, (result.paye_scheme, result.employer_name)))
        complain(f"Left out message {result.index}" + (f" ({client})." if client else "."), about=result.file)
    if not conversion.summary.all_accepted:
        complain(f"Wrote {conversion.written:,} of {conversion.summary.messages:,}.")
