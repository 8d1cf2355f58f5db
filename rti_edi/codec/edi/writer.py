"""Writes EDI records, using the same layout as the readers."""

import functools
from collections.abc import Callable, Iterator, Mapping

from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi.steps import Step
from rti_edi.model.envelope import Envelope
from rti_edi.syntax import edifact
from rti_edi.syntax.records import Form

_REMEMBERED = 1024  # the size of the caches; most records are the same from one message to the next


class EdiWriter:
    """Turns values into records. Each method returns a list of records, with their terminators.

    A method raises ``ValueError`` if a value does not fit in its record.
    """

    def __init__(self, ruleset: Ruleset, syntax: str) -> None:
        self._name = ruleset.name
        self._items = ruleset.items
        self.layout = ruleset.edi(syntax)
        self._record: Callable[..., str] = functools.lru_cache(_REMEMBERED)(_record)
        self._accepts = functools.lru_cache(_REMEMBERED)(Item.accept)

    def header(self, envelope: Envelope) -> list[str]:
        assert envelope.prepared
        icr = envelope.icr or ""
        values = {
            "type": self._name,
            "sender": envelope.sender,
            "recipient": envelope.recipient or self.layout.recipient,
            "test": "1" if envelope.mode == "test" else "",
            "date": envelope.prepared.date(),
            "time": envelope.prepared.time(),
            "icr": icr,
            "password": envelope.password or "",
        }
        advice = [edifact.ADVICE + "'"] if self.layout.syntax == "edifact" else []
        return [*advice, *self._envelope("interchange_header", values)]

    def message(self, values: Values, reference: str) -> list[str]:
        if foreign := values.keys() - self._items.keys():
            raise ValueError(f"{self._name} has no item {min(foreign)}.")
        body = [record for step in self.layout.steps for record in self._step(step, values)]
        roles = {"type": self._name, "reference": reference, "count": len(body) + 2}
        return [*self._envelope("message_header", roles), *body, *self._envelope("message_trailer", roles)]

    def trailer(self, icr: str | None, messages: int) -> list[str]:
        return self._envelope("interchange_trailer", {"icr": icr, "count": messages})

    def _envelope(self, job: str, values: Mapping[str, Value]) -> list[str]:
        form = self.layout.envelope.get(job)
        if form is None:
            return []
        texts = {}
        for role in (slot.role for slot in form.slots if slot.role):
            item = self.layout.fields[role]
            texts[role] = item.spell(values[role])
            if self._accepts(item, texts[role]) is None:
                raise ValueError(" ".join(message for _, message in item.judge(texts[role]).faults))
        try:
            return [form.join(texts)]
        except ValueError as error:
            raise ValueError(f"A value of the {job.replace('_', ' ')} cannot be written: {error}.") from error

    def _step(self, step: Step, values: Values) -> Iterator[str]:
        if step.optional:
            steps = (each for each in self.layout.steps if step in (each, each.under))
            if not any(item and item.name in values for each in steps for _, item in each.entries()):
                return
        if step.most and sum(item.name in values for item in step.items.values()) > step.most:
            raise ValueError(f"There may be at most {step.most} {step.forms[0].tag} records for {step.label}.")
        for qualifier, item in step.entries():
            given = item is not None and item.name in values
            if given or not step.items:
                try:
                    text = item.spell(values[item.name]) if item and given else ""
                    for form in step.forms:
                        yield self._record(form, step, qualifier, item, text if form is step.forms[-1] else "")
                except ValueError as error:
                    raise ValueError(f"{item.label if item else step.label} cannot be written: {error}.") from error


def _record(form: Form, step: Step, qualifier: str, item: Item | None, text: str) -> str:
    return form.join({**step.roles(qualifier, item), "value": text})
