"""The settings of a conversion, and the notes that it produces."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime

import attrs

from rti_edi.engine.wording import counted
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.errors import UsageError
from rti_edi.model.message import to_data
from rti_edi.model.remedies import Note, Option, Remedy


def ask_for(option: Option, cause: str, sentence: str = "Give it ({option}).") -> UsageError:
    """Return the error for an option that the user must supply or correct."""
    return UsageError(cause, remedy=Remedy(option, sentence))


def is_blank(text: object) -> bool:
    return isinstance(text, str) and not text.strip()


@attrs.define(kw_only=True)
class Plan:
    """The settings of one conversion, and the facts that the target records about the output for the caller.

    Attributes:
        target: The format to write.
        now: The time of writing.
        envelope: Each field that is set here replaces the same field of every message's own envelope.
        catalogue: The rulesets.
        force: Whether to write messages that were not accepted.
        accepted_only: Whether to leave out messages that were not accepted, and write the rest.
        line_breaks: Whether to put each EDIFACT segment on its own line.
        renew_irmark: Whether to replace the IRmark of XML input.
        next_icr: Returns a sender's next interchange control reference, if a ledger issues them.
        holds_password: Set by the target if the output contains a password.
        last_icr: Set by the target to the last interchange control reference that it wrote.
    """

    target: str
    now: datetime
    envelope: Envelope = attrs.Factory(Envelope)
    catalogue: Catalogue = attrs.Factory(built_in)
    force: bool = False
    accepted_only: bool = False
    line_breaks: bool = False
    renew_irmark: bool = False
    next_icr: Callable[[str], str] | None = None
    holds_password: bool = attrs.field(init=False, default=False)
    last_icr: str | None = attrs.field(init=False, default=None)
    _notes: Counter[Note] = attrs.field(init=False, factory=Counter)
    _mode: Mode | None = attrs.field(init=False, default=None)

    def __attrs_post_init__(self) -> None:
        given = self.envelope
        if not isinstance(given.icr, str | None) or is_blank(given.icr):
            raise ask_for(Option.ICR, "The interchange control reference must be text, such as '42'.")
        if is_blank(given.sender):
            raise ask_for(Option.SENDER, "The sender is empty.", "Give its ID ({option}).")
        if given.recipient and is_blank(given.recipient):
            raise UsageError("The recipient is empty. Give its ID, or leave it out.")
        if self.renew_irmark and self.target != "xml":
            raise UsageError(f"Only XML has an IRmark to renew, and this would be written as {self.target}.")

    def note(self, sentence: str, remedy: Remedy | None = None, routine: bool = False) -> None:
        """Record a note for the user. Give the sentence without a full stop.

        Each note is shown once, with the number of messages that it applies to.
        """
        self._notes[Note(sentence, remedy, routine)] += 1

    def dropped(self, what: str, routine: bool = False) -> None:
        self.note(f"Dropped {what}, for which {self.target} has no place", routine=routine)

    def drop_fields(self, envelope: Envelope, *names: str, routine: bool = False) -> None:
        for name in names:
            if getattr(envelope, name) is not None:
                self.dropped(f"the envelope's {name}", routine)

    def notes(self) -> list[Note]:
        return [
            note._replace(text=f"{note.text} ({counted(count, 'message')})." if count > 1 else f"{note.text}.")
            for note, count in self._notes.items()
        ]

    def envelope_for(self, own: Envelope | None) -> Envelope:
        """Return a message's envelope with the plan's fields applied. Each interchange chooses its ICR later."""
        given = {name: getattr(self.envelope, name) for name in to_data(self.envelope) if name != "icr"}
        return attrs.evolve(own or Envelope(), **given)

    def readdressed(self, own: Envelope) -> Envelope:
        """Return the envelope that a message will be sent in, without an ICR, for comparison with the ledger."""
        return attrs.evolve(self.envelope_for(own), icr=None, prepared=self.now)

    def require_address(self, envelope: Envelope) -> None:
        """Raise ``UsageError`` if the sender or the mode is missing, or the mode differs from an earlier message's."""
        if not envelope.sender or is_blank(envelope.sender):
            raise ask_for(Option.SENDER, "The sender is not known, and is never guessed.")
        if not envelope.mode:
            raise ask_for(Option.MODE, "Whether this is live or a test is not known, and is never guessed.")
        if self._mode not in (None, envelope.mode):
            cause = f"The messages mix {self._mode} and {envelope.mode}."
            raise ask_for(Option.MODE, cause, "Split them, or give one ({option}).")
        self._mode = envelope.mode
