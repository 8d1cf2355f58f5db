"""Takes each reading to its target: judged by the target's rules too, then written if the plan allows it."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import attrs

from rti_edi.codec.data import Entry, read_entry
from rti_edi.codec.options import Options
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS, Target
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.loader.compiled import DIALECT_OF, Manifest
from rti_edi.model.errors import UsageError
from rti_edi.model.findings import Finding, Result
from rti_edi.model.places import NOWHERE


class Piece(NamedTuple):
    """A message's final verdict, with its bytes if it was written. The last piece has only the closing bytes."""

    reading: Reading | None
    content: bytes | None


def convert(read: Callable[[Options], Iterable[Reading]], options: Options, plan: Plan) -> Iterator[Piece]:
    is_wire = plan.target in DIALECT_OF
    options = attrs.evolve(
        options, keep=True, target=plan.target if is_wire else None, envelope=plan.envelope_for(None)
    )
    plan.catalogue = options.catalogue
    target = TARGETS[plan.target](plan)
    for reading in read(options):
        if reading.data is None or not reading.readable:
            yield Piece(reading, None)
            continue
        manifest = options.catalogue.named(reading.type or "")
        if is_wire and reading.syntax and reading.status == "Accepted":
            reading = _judged_again(manifest, reading, options)
            manifest = options.catalogue.named(reading.type or "")  # a setting may have moved it to another year
        if options.review:
            reading = options.review(reading, options)
        if reading.status == "Accepted" or (not plan.accepted_only and (plan.force or not is_wire)):
            yield _written(manifest, reading, target, options, plan)
        else:
            yield Piece(reading, None)
    yield Piece(None, target.close())


def is_complete(plan: Plan, written: int, messages: int) -> bool:
    """Whether what was written may be handed over."""
    return written == messages > 0 or (written > 0 and (plan.force or plan.accepted_only))


def document_name(result: Result) -> str:
    """The name of the file for a message that is a document of its own. It is safe in any path."""
    stem = "-".join(filter(None, (result.type, result.paye_scheme and result.paye_scheme[:40], str(result.index))))
    return re.sub("[^A-Za-z0-9-]", "_", stem) + ".xml"


def _judged_again(manifest: Manifest, reading: Reading, options: Options) -> Reading:
    """A message that was accepted as it came must also be accepted as it will go."""
    assert reading.syntax
    assert options.target
    if DIALECT_OF[reading.syntax] == DIALECT_OF[options.target] == "edi" and not options.settings:
        return reading
    data = {**(reading.data or {}), "type": manifest.type, "envelope": reading.envelope}
    again = read_entry(Entry(data, lambda path: NOWHERE), attrs.evolve(options, today=reading.today))
    known = {finding.code for finding in reading.findings}
    new = [_with_cure(finding) for finding in again.findings if finding.code not in known]
    return reading._replace(
        findings=(*reading.findings, *new),
        unsupported=again.unsupported,
        type=again.type if again.data else reading.type,
        paye_scheme=again.paye_scheme or reading.paye_scheme,
        employer_name=again.employer_name,
        data=again.data or reading.data,
    )


def _with_cure(finding: Finding) -> Finding:
    if finding.item is None or finding.severity != "error":
        return finding
    return attrs.evolve(finding, message=f"{finding.message} Supply it with --set {finding.item}=VALUE.")


def _written(manifest: Manifest, reading: Reading, target: Target, options: Options, plan: Plan) -> Piece:
    envelope = reading.envelope
    if envelope and envelope.password and reading.syntax not in (None, plan.target):
        # One channel's password is no use to another.
        envelope = attrs.evolve(envelope, password=None)
        plan.note("Dropped the input's password")
    try:
        if plan.target in DIALECT_OF and plan.target not in manifest.syntaxes:
            raise ValueError(
                f"{manifest.title} cannot be written as {plan.target}, only as {listed(manifest.syntaxes)}."
            )
        content = target.add(manifest, reading.data or {}, plan.envelope_for(envelope), reading)
    except UsageError:
        raise
    except ValueError as error:
        if any(finding.code == "cannot-be-written" for finding in reading.findings):
            return Piece(reading, None)
        judge = Judge(options, options.catalogue.general_faults())
        judge.fault("cannot-be-written", str(error))
        return Piece(judge.conclude(reading), None)
    for what in reading.left_behind:
        plan.note(f"Dropped {what}")
    if reading.reference and reading.syntax == "edifact" != plan.target:
        plan.dropped("the message reference")
    return Piece(reading, content)
