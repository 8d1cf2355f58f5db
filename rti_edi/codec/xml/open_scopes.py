"""Holds the values of the open scopes, and judges each scope when it closes. The validator and the fast path share it.

``stack`` has a dictionary for each open scope, with the message's own at the bottom. A codec stores values in the top
dictionary. When a scope closes, its watches run and then its rules, and the findings made since it opened get their
subject, such as the employee. The values of a streamed occurrence are then released, unless the caller wants them.
"""

from collections.abc import Callable, Mapping
from datetime import date
from operator import methodcaller
from typing import TYPE_CHECKING

from rti_edi.codec.xml.frames import Frame, StoredPlace
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import PLACES, POSITION, Rule, Scope, Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Node
from rti_edi.model.places import Place

if TYPE_CHECKING:
    from rti_edi.engine.watches import Watcher

PlaceKey = str | tuple[str, int]  # an item's key; with its index, for one occurrence of an item that repeats

_JUDGED: Values = {}  # a placeholder in a list, for an occurrence whose values were released
_UNKNOWN_KEYS = "_lost"  # holds the keys whose values are unknown because of a fault already reported


class OpenScopes:
    """The open scopes of one message. Pass ``is_dated`` if the judge already has the message's own date."""

    def __init__(
        self, ruleset: Ruleset, judge: Judge, locate: Callable[[Frame], Place], *, keep: bool, is_dated: bool = False
    ) -> None:
        self.ruleset = ruleset
        self.judge = judge
        self.values: Values = {PLACES: {}, **judge.initial_values()}
        self.stack = [self.values]
        judge.open_history(ruleset.name, self.values)
        self._locate = locate
        self._keep = keep
        self._findings_before: list[int] = []  # the number of findings when each inner scope opened
        self._date_is_known = is_dated or not ruleset.has_own_date
        self._watcher: Watcher | None = None
        if ruleset.has_watches:
            from rti_edi.engine import watches

            self._watcher = watches.Watcher(judge, self.locate, methodcaller("line"))

    def locate(self, stored: StoredPlace) -> Place:
        return self._locate(stored.frame())

    def use(self, judge: Judge) -> None:
        """Give findings to another judge from now on."""
        self.judge = judge
        if self._watcher:
            self._watcher.judge = judge

    def set_sent_date(self, sent: date | None) -> None:
        """Set the date on which the message was sent.

        If this is not called, the date is taken from the values read so far when a rule may first need it.
        """
        self._date_is_known = True
        self.judge.set_sent_date(sent)

    def open(self, node: Node, places: Mapping[PlaceKey, StoredPlace]) -> Values:
        """Start an occurrence of a node's scope, and return the dictionary for its values."""
        assert node.scope
        if node.scope.streamed and not self._date_is_known:
            self._learn_date()
        values: Values = {PLACES: places, POSITION: 0}
        outer, key = self.stack[-1], node.scope.path[-1]
        if node.many:
            occurrences = outer.setdefault(key, [])
            occurrences.append(values)
            values[POSITION] = len(occurrences)
        else:
            outer[key] = values
        self.stack.append(values)
        self._findings_before.append(len(self.judge.findings))
        return values

    def close(self, node: Node, *, is_readable: bool = True) -> Values:
        """Judge the innermost scope, which belongs to ``node``, and return the values of the enclosing scope."""
        scope, judge, stack = node.scope, self.judge, self.stack
        assert scope
        if not self._date_is_known and any(rule.test.reads_today for rule in scope.rules):
            self._learn_date()
        if scope.watches and self._watcher:
            self._watcher.run(scope, stack)
        if scope.rules and is_readable and (failed := scope.failures(stack, judge.today)):
            self._report(failed)
        since = self._findings_before.pop()
        if scope.subjects and len(judge.findings) > since:
            judge.name_subject(scope, stack, since)
        if scope.streamed:
            self._release(scope, node.many)
        stack.pop()
        return stack[-1]

    def finish(self) -> None:
        """Run the rules of the whole message, and the checks that had to wait for its end."""
        root, stack = self.ruleset.root, self.stack
        if not self._date_is_known:
            self._learn_date()
        if self._watcher:
            self._watcher.run(root, stack)
        if self.judge.sent is None:  # a date that is gathered from the content is known only now
            self.judge.sent = self.ruleset.summary("sent", stack)
        self.judge.finish_history()
        self._report(root.failures(stack, self.judge.today))
        if self._watcher:
            self._watcher.settle()

    def lose(self, keys: frozenset[str]) -> None:
        """Skip the rules that read these keys of the innermost scope, so that one fault gives only one finding."""
        self.stack[-1].setdefault(_UNKNOWN_KEYS, set()).update(keys)

    def _release(self, scope: Scope, is_one_of_many: bool) -> None:
        if self.judge.history is not None:
            self.judge.history.record_occurrence(self.stack)
        if self._keep and is_one_of_many and (pack := self.judge.options.pack):
            self.stack[-2][scope.path[-1]][-1] = pack(self.ruleset.name, self.stack)
        elif self._keep:
            _drop_places(scope, self.stack[-1])
        elif is_one_of_many:
            self.stack[-2][scope.path[-1]][-1] = _JUDGED

    def _report(self, failed: list[Rule]) -> None:
        options = self.judge.options
        if self.judge.has_too_many_errors and not (options.ignore or options.waivers):
            failed = [rule for rule in failed if rule.clause.severity != "error" or rule.unsupported]
        for values in self.stack:
            if _UNKNOWN_KEYS in values:
                failed = [rule for rule in failed if values[_UNKNOWN_KEYS].isdisjoint(rule.test.names)]
        self.judge.report(failed, self.stack, self.locate)

    def _learn_date(self) -> None:
        self.set_sent_date(self.ruleset.summary("sent", self.stack))


def _drop_places(scope: Scope, values: Values) -> None:
    """Discard the places of a judged occurrence. They take far more memory than its values, and are not used again."""
    values.pop(PLACES, None)
    for key, value in values.items():
        if isinstance(value, dict | list) and (member := scope.members.get(key)) and member.scope:
            for each in value if isinstance(value, list) else [value]:
                _drop_places(member.scope, each)
