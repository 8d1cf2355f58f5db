"""Reads a document that holds many messages, such as payslips, and gives each message its own verdict.

Each message has its own judge while its scope is open. A fault outside the messages, such as a faulty wrapper or a
truncated file, applies to every message. So the readings are held until the document ends, and those faults are then
added to each reading.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing

from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.spool import ResultSpool
from rti_edi.codec.xml.frames import Frame, StoredPlace
from rti_edi.codec.xml.open_scopes import OpenScopes, PlaceKey
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Node
from rti_edi.model.places import Place
from rti_edi.syntax.xml import XmlRefused


class BatchScopes(OpenScopes):
    """The open scopes of a document that holds many messages.

    ``reading_of`` builds the reading of one message. It is called with the document's values, from which the other
    messages have been removed.
    """

    def __init__(
        self,
        ruleset: Ruleset,
        judge: Judge,
        locate: Callable[[Frame], Place],
        reading_of: Callable[[Values], Reading],
        *,
        keep: bool,
    ) -> None:
        super().__init__(ruleset, judge, locate, keep=keep)
        self._reading_of = reading_of
        self._document_judge = judge
        self._key = ruleset.xml.each
        self._scope = ruleset.root.members[self._key].scope
        self._spool = ResultSpool()
        self._budget = ErrorBudget()
        self._reason_to_stop: str | None = None

    def open(self, node: Node, places: Mapping[PlaceKey, StoredPlace]) -> Values:
        if node.scope is self._scope:
            if self._reason_to_stop:
                raise XmlRefused("limit-exceeded", self._reason_to_stop)
            self.use(Judge(self.judge.options, self.judge.faults))
        return super().open(node, places)

    def close(self, node: Node, *, is_readable: bool = True) -> Values:
        values = self.stack[-1]
        outer = super().close(node, is_readable=is_readable)
        if node.scope is self._scope:
            self._conclude(values)
        return outer

    def _conclude(self, values: Values) -> None:
        reading = self.judge.conclude(self._reading_of(self.values | {self._key: [values]}))
        self._spool.add(reading)
        self._reason_to_stop = self._budget.spend_on(reading, self.judge.faults)
        self.values[self._key][-1] = None
        self.use(self._document_judge)

    def readings(self) -> Iterator[Reading]:
        """Yield the reading of each message. Call this after parsing has ended, whether or not it succeeded."""
        if self.judge is not self._document_judge:
            self._conclude(self.stack[1])
        if not self._spool.count:
            self._spool.add(self._reading_of(self.values))
        with closing(self._spool):
            yield from map(self._document_judge.conclude, self._spool)
