"""Converts one message at a time: checks it against the target format's rules, then writes it if the plan allows."""

from typing import IO, NamedTuple

import attrs

from rti_edi.codec.options import Options
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.rejudging import judged_again
from rti_edi.conversion.targets import TARGETS
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import ANY_RETURN
from rti_edi.loader.tables.manifests import DIALECT_OF
from rti_edi.model.envelope import Envelope
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option

_ONLY_THE_IRMARK = (
    "This return has no ruleset, so it cannot be converted or given another envelope or other items. "
    "Only the IRmark of a single XML file can be renewed."
)


class Outcome(NamedTuple):
    """What happened to one message.

    Attributes:
        reading: The message with its final verdict.
        is_written: Whether it was written.
    """

    reading: Reading
    is_written: bool


class Pipeline:
    """Writes messages to a binary file, in the plan's target format.

    Attributes:
        options: The options with which the caller must read the messages.
    """

    def __init__(self, options: Options, plan: Plan, out: IO[bytes]) -> None:
        wire = plan.target if plan.target in DIALECT_OF else None
        self.options = attrs.evolve(options, keep=True, target=wire, envelope=plan.envelope_for(None))
        plan.catalogue = options.catalogue
        self._plan = plan
        self._out = out
        self._target = TARGETS[plan.target](plan, out)

    def add(self, reading: Reading, document: bytes | None = None) -> Outcome:
        """Check one message for the target format, and write it if the plan allows.

        Args:
            reading: The message, with its values.
            document: The original XML, if its IRmark was renewed. It is copied as it is, unless the plan changes the
                message.
        """
        if reading.data is None or not reading.readable:
            return Outcome(reading, False)
        if reading.type == ANY_RETURN:
            if document is None or not self._keeps_envelope(reading):
                return Outcome(self._refused(reading, _ONLY_THE_IRMARK), False)
        elif document is None or not self._changes_nothing(reading):
            document = None
            if self._plan.renew_irmark:
                reading = _without_faults_of_irmark(reading)
            reading = judged_again(reading, self.options)
        if not self._may_write(reading):
            return Outcome(reading, False)
        start = self._out.tell()
        try:
            self._write(reading, document)
        except UsageError:
            raise
        except ValueError as error:
            self._out.seek(start)
            self._out.truncate()
            return Outcome(self._refused(reading, str(error)), False)
        return Outcome(reading, True)

    def close(self) -> None:
        self._target.close()

    def _changes_nothing(self, reading: Reading) -> bool:
        """Return whether the message already has a sender, and the plan changes neither its envelope nor its items."""
        own = reading.envelope
        return bool(own and own.sender) and self._plan.envelope_for(own) == own and not self.options.settings

    def _keeps_envelope(self, reading: Reading) -> bool:
        """Return whether the plan changes nothing except the password.

        The password is ignored because it may have been set only for a later ``submit``.
        """
        own = reading.envelope or Envelope()
        return attrs.evolve(self._plan.envelope_for(own), password=own.password) == own and not self.options.settings

    def _may_write(self, reading: Reading) -> bool:
        if reading.status == "Accepted":
            return True
        is_for_sending = self.options.target is not None
        return not self._plan.accepted_only and (self._plan.force or not is_for_sending)

    def _write(self, reading: Reading, document: bytes | None) -> None:
        plan, manifest = self._plan, self.options.catalogue.named(reading.type or "")
        if document is not None:
            self._out.write(document)
            plan.holds_password = True  # it may hold a hashed password, which the envelope does not show
            return
        if plan.target in DIALECT_OF and plan.target not in manifest.syntaxes:
            raise ValueError(
                f"{manifest.title} cannot be written as {plan.target}, only as {listed(manifest.syntaxes)}."
            )
        self._target.add(manifest, reading.data or {}, self._envelope_of(reading), reading)
        for what in reading.left_behind:
            plan.note(f"Dropped {what}")
        if reading.reference and reading.syntax == "edifact" and plan.target != "edifact":
            plan.dropped("the message reference", routine=True)

    def _envelope_of(self, reading: Reading) -> Envelope:
        """Return the envelope to write. The input's password is dropped if the format or the sender changes."""
        plan, own = self._plan, reading.envelope
        if own and own.password and reading.syntax:
            if reading.syntax != plan.target:
                plan.note("Dropped the input's password")
                own = attrs.evolve(own, password=None)
            elif plan.envelope.sender not in (None, own.sender) and not plan.envelope.password:
                plan.note("Dropped the input's password, which is another sender's")
                own = attrs.evolve(own, password=None)
        return plan.envelope_for(own)

    def _refused(self, reading: Reading, cause: str) -> Reading:
        if any(finding.code == "cannot-be-written" for finding in reading.findings):
            return reading
        judge = Judge(self.options, self.options.catalogue.general_faults())
        judge.fault("cannot-be-written", cause)
        return judge.conclude(reading)


def _without_faults_of_irmark(reading: Reading) -> Reading:
    """Remove the findings about the IRmark. A message that is written from its values gets a new one."""
    kept = (each for each in reading.findings if each.remedy is None or each.remedy.option is not Option.RENEW_IRMARK)
    return reading._replace(findings=tuple(kept))
