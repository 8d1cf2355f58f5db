"""A document that holds many messages, each with a verdict of its own.

A fault outside any of them, such as a faulty wrapper or a cut-off end, spoils the whole document. So the readings wait
until it ends, and each then repeats those faults.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from rti_edi.codec.options import Options
from rti_edi.codec.spool import ResultSpool
from rti_edi.codec.xml.frames import Frame
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.places import Place


class BatchValidator(Validator):
    """``reading_of`` is given the values of a document that holds only one of the messages."""

    def __init__(
        self,
        ruleset: Ruleset,
        judge: Judge,
        options: Options,
        here: Callable[[], Any],
        locate: Callable[[Frame], Place],
        reading_of: Callable[[Values], Reading],
    ) -> None:
        super().__init__(ruleset, judge, options, here, locate, date_is_known=False)
        self._reading_of = reading_of
        self._document_judge = self._judge
        self._key = self._ruleset.xml.each
        self._scope = self._ruleset.root.members[self._key].scope
        self._spool = ResultSpool()

    def _open_scope(self, frame: Frame, outer: Values, key: str) -> None:
        if frame.node.scope is self._scope:
            self._use(Judge(self._judge.options, self._judge.faults))
        super()._open_scope(frame, outer, key)

    def _close_scope(self, frame: Frame) -> None:
        values = self._stack[-1]
        super()._close_scope(frame)
        if frame.node.scope is self._scope:
            self._conclude(values)

    def _use(self, judge: Judge) -> None:
        self._judge = judge
        if self._watcher:
            self._watcher.judge = judge

    def _conclude(self, values: Values) -> None:
        self._spool.add(self._judge.conclude(self._reading_of(self.values | {self._key: [values]})))
        self.values[self._key][-1] = None
        self._use(self._document_judge)

    def readings(self) -> Iterator[Reading]:
        """Once the document has ended, well or badly."""
        if self._judge is not self._document_judge:
            self._conclude(self._stack[1])
        if not self._spool.count:
            self._spool.add(self._reading_of(self.values))
        with closing(self._spool):
            yield from map(self._document_judge.conclude, self._spool)
