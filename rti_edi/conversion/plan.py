"""What a conversion is asked to do, and what it has to say."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime

import attrs

from rti_edi.engine.wording import counted
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.errors import UsageError
from rti_edi.model.message import to_data
from rti_edi.model.remedies import Note, Remedy


@attrs.define(kw_only=True)
class Plan:
    target: str
    now: datetime
    envelope: Envelope = attrs.Factory(Envelope)  # wins over each message's own, field by field
    catalogue: Catalogue = attrs.Factory(built_in)
    force: bool = False
    accepted_only: bool = False
    line_breaks: bool = False
    next_icr: Callable[[str], str] | None = None  # gives a sender's next reference
    _notes: Counter[Note] = attrs.field(init=False, factory=Counter)
    _mode: Mode | None = attrs.field(init=False, default=None)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.envelope.icr, str | None) or self.envelope.icr == "":
            raise UsageError("The interchange control reference must be text, such as '42'.")

    def note(self, sentence: str, remedy: Remedy | None = None, routine: bool = False) -> None:
        """Something to say once, however many messages it is true of. The sentence has no full stop."""
        self._notes[Note(sentence, remedy, routine)] += 1

    def dropped(self, what: str) -> None:
        self.note(f"Dropped {what}, for which {self.target} has no place")

    def notes(self) -> list[str]:
        return [note.text + (f" ({counted(n, 'message')})." if n > 1 else ".") for note, n in self._notes.items()]

    def envelope_for(self, own: Envelope | None) -> Envelope:
        """A message's envelope under the plan's, apart from the ICR, which each interchange takes in turn."""
        given = {name: getattr(self.envelope, name) for name in to_data(self.envelope) if name != "icr"}
        return attrs.evolve(own or Envelope(), **given)

    def require_address(self, envelope: Envelope) -> None:
        if not envelope.sender:
            raise UsageError("The sender is not known, and is never guessed. Give it (--sender).")
        if not envelope.mode:
            raise UsageError("Whether this is live or a test is not known, and is never guessed. Give it (--mode).")
        if self._mode not in (None, envelope.mode):
            raise UsageError(f"The messages mix {self._mode} and {envelope.mode}. Split them, or give one (--mode).")
        self._mode = envelope.mode
