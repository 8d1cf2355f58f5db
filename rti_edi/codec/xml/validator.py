"""Judges a stream of elements against the layout, gathers their values into scopes, and runs each scope's rules.

It does not know where the elements come from. The parser and the data emitter both drive it, each with its own
``here`` to say where it is, and its own ``locate`` to turn a frame into a place.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rti_edi.codec.options import Options
from rti_edi.codec.xml import recovery
from rti_edi.codec.xml.frames import Frame
from rti_edi.engine.items import XML_SPACE, Verdict
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import PLACES, POSITION, Values, flawed, store
from rti_edi.engine.wording import format_value, listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml_layout import Node
from rti_edi.model.places import Place
from rti_edi.syntax import limits
from rti_edi.syntax.xml import SCHEMA_INSTANCE, XmlRefused, qualified, split

if TYPE_CHECKING:
    from rti_edi.engine.watches import Watcher

_SCHEMA_HINTS = {qualified(SCHEMA_INSTANCE, name) for name in ("schemaLocation", "noNamespaceSchemaLocation")}
_INDENTS = frozenset(["\n", *(space * width for space in " \t" for width in range(1, 41))])  # most text is one of these
_UNREADABLE = Verdict(None, [], malformed=True)
_JUDGED: Values = {}  # stands in a list for an occurrence that is not kept


class Validator:
    def __init__(
        self,
        ruleset: Ruleset,
        judge: Judge,
        options: Options,
        here: Callable[[], Any],
        locate: Callable[[Frame], Place],
        date_is_known: bool,
    ) -> None:
        self._ruleset = ruleset
        self._judge = judge
        self._here = here
        self._locate = locate
        self._date_is_known = date_is_known or not ruleset.has_own_date
        self.options = options
        self._observe = options.observe
        self._keep = options.keep
        roots = ruleset.xml.roots
        self.frame = Frame(Node("", "the document", "", first=roots, children=[*roots.values()]), None, None)
        self.values: Values = {PLACES: {}, **judge.given()}
        self._stack = [self.values]
        self.skipping = 0  # how deep we are inside an element that is not being read
        self._watcher: Watcher | None = None
        if ruleset.has_watches:
            from rti_edi.engine import watches

            self._watcher = watches.Watcher(judge, locate, Frame.line)

    def start(self, name: str, attributes: Mapping[str, str | None]) -> None:
        if self.skipping:
            self.skipping += 1
            if self.skipping > limits.NESTING:
                raise XmlRefused("limit-exceeded", f"Elements are nested more than {limits.NESTING} deep.")
            return
        parent = self.frame
        node = parent.expects.get(name) or recovery.wildcard(parent, name)
        if node is None:
            node = self._recover(parent, name)
            if node is None:
                self.skipping = 1
                return
        else:
            parent.count = parent.count + 1 if node is parent.last else 1
            parent.last, parent.expects = node, node.follow
        values = self._stack[-1]
        key = node.key or node.local
        if node.is_plain and not attributes:
            self.frame = frame = Frame(node, parent, self._here())
            values[PLACES].setdefault(key, frame)
            return
        frame = Frame(node, parent, self._here(), len(values.get(key, ())) + 1 if node.many else 0)
        values[PLACES].setdefault(key, frame)
        if parent.count > node.most > 1 and parent.count == node.most + 1:
            self._fault("element-repeated", f"{node.local} may come at most {node.most} times.", frame)
        if node.scope:
            self._open_scope(frame, values, key)
        elif node.key is None:
            values[flawed(key)] = None
            if parent.parent is None:
                values[PLACES][""] = frame
        if node.opaque:
            self.skipping = 1
            return
        self.frame = frame
        if attributes or node.attributes:
            self._attributes(frame, attributes)

    def text(self, text: str | None) -> None:
        frame = self.frame
        if (frame.node.item is None and text in _INDENTS) or self.skipping:
            return
        if text is None:
            frame.text = None
        elif frame.node.item:
            if frame.text:
                frame.text += text
            else:
                frame.text, frame.where = text, self._here()
        elif not frame.text and text.strip(XML_SPACE):
            frame.text = text[:1]
            place = Frame(frame.node, frame.parent, self._here(), frame.index)
            self._fault("text-among-elements", f"{frame.node.local} may hold only elements, not text.", place)

    def end(self, name: str = "") -> None:
        if self.skipping:
            self.skipping -= 1
            return
        frame = self.frame
        node = frame.node
        if node.item:
            self._value(frame, node.many and not node.scope)
        elif frame.skipped or not (frame.last.may_be_last if frame.last else node.may_be_childless):
            self._incomplete(frame)
        if node.scope:
            self._close_scope(frame)
        assert frame.parent
        self.frame = frame.parent

    def finish(self) -> None:
        """Run the rules of the whole message, unless its root was not one that the layout has."""
        if self.frame.last:
            self._learn_date()
            if self._watcher:
                self._watcher.run(self._ruleset.root, self._stack)
            self._judge.apply(self._ruleset.root, self._stack, self._locate)
            if self._watcher:
                self._watcher.settle()

    def open_values(self) -> list[Values]:
        """Those of each open scope, outermost first, in a list of the caller's own."""
        return list(self._stack)

    def let_go(self) -> None:
        """Close the streamed element that has just opened, which a fast path has judged. Its end tag is passed over."""
        frame = self.frame
        assert frame.parent
        self._stack.pop()
        self._stack[-1][frame.node.key or ""][-1] = _JUDGED
        self.frame, self.skipping = frame.parent, 1

    def embed(self, name: str, fragment: str) -> None:
        """An element that comes whole, and whose content is not judged."""
        self.start(name, {})
        self.end()

    def is_at_extension(self) -> bool:
        """Whether the element that has just started is not judged, but has a key under which to keep it."""
        last = self.frame.last
        return bool(self.skipping == 1 and last and last.opaque and last.key)

    def keep_extension(self, fragment: str) -> None:
        """Keep the element that has just ended."""
        assert self.frame.last
        self._stack[-1][self.frame.last.key or ""] = fragment

    def _fault(self, code: str, message: str, frame: Frame) -> None:
        self._judge.fault(code, message, self._locate(frame))

    def _value(self, frame: Frame, many: bool) -> None:
        item, key, values = frame.node.item, frame.node.text_key, self._stack[-1]
        assert item
        values[PLACES].setdefault((key, frame.index) if many else key, frame)
        value = None if frame.text is None else item.accept(frame.text)
        if self._observe:
            shown = frame.shown() or "" if value is None or item.secret else format_value(value)
            place = self._locate(frame)
            self._observe(place, place.excerpt.text if place.excerpt else "", f"{item.label}: {shown}")
        if value is None:
            verdict = _UNREADABLE if frame.text is None else item.judge(frame.text)
            for clause, message in verdict.faults:
                self._judge.add(clause, message, self._locate(frame))
            store(values, key, verdict, many)
        elif many:
            values.setdefault(key, []).append(value)
        else:
            values[key] = value

    def _attributes(self, frame: Frame, attributes: Mapping[str, str | None]) -> None:
        declared = frame.node.attributes
        for name, text in attributes.items():
            if name in declared:
                attribute = Frame(declared[name], frame, frame.where)
                attribute.text = text
                self._value(attribute, many=False)
            elif qualified(*split(name)[:2]) not in _SCHEMA_HINTS:
                local = split(name)[1]
                code = "unknown-attribute" if frame.node.content else "attribute-on-value"
                self._fault(code, f"{frame.node.local} has no attribute {local}.{nearest(local, declared)}", frame)
        for name, node in declared.items():
            if node.least and name not in attributes:
                self._fault("attribute-missing", f"{frame.node.local} needs the attribute {name}.", frame)
                self._stack[-1][flawed(node.text_key)] = None

    def _open_scope(self, frame: Frame, outer: Values, key: str) -> None:
        values: Values = {PLACES: {"": frame}, POSITION: frame.index}
        if frame.node.many:
            outer.setdefault(key, []).append(values)
        else:
            outer[key] = values
        self._stack.append(values)
        frame.since = len(self._judge.findings)

    def _close_scope(self, frame: Frame) -> None:
        scope, judge = frame.node.scope, self._judge
        assert scope
        stack = self._stack
        values = stack[-1]
        if scope.watches and self._watcher:
            self._watcher.run(scope, stack)
        if scope.rules and frame.text is not None:
            if not self._date_is_known and any(rule.test.reads_today for rule in scope.rules):
                self._learn_date()
            if failed := scope.failures(stack, judge.today):
                judge.report(failed, stack, self._locate)
        if scope.subjects and len(judge.findings) > frame.since:
            judge.name_subject(scope, stack, frame.since)
        stack.pop()
        if scope.streamed:
            del values[PLACES]
            if not self._keep:
                stack[-1][scope.path[-1]][-1] = _JUDGED

    def _learn_date(self) -> None:
        if not self._date_is_known:
            self._judge.date_from(self._ruleset.summary("sent", self._stack))
        self._date_is_known = True

    def _recover(self, parent: Frame, name: str) -> Node | None:
        """The node to read an unexpected element as, if there is one. Reports it, now or when its parent ends."""
        namespace, local, _ = split(name)
        here = Frame(Node(name, local, namespace), parent, self._here())
        known = next((child for child in parent.node.children if child.name == name), None)
        if known is None and self._judge.is_spent:
            self._judge.readable = False
        elif parent.node.item and parent.node.item.secret:  # what looks like a tag may be part of the secret
            self._fault("element-in-value", f"{parent.node.local} cannot hold an element. Write < as &lt;.", parent)
        elif parent.node.item:
            self._fault("element-in-value", f"{parent.node.local} holds a value, and cannot hold {local}.", here)
        elif known is None:
            self._fault("unknown-element", recovery.why_unknown(self._ruleset, parent.node, name), here)
        elif way := recovery.shortest_way(parent.expects, lambda node: node.name == name):
            # What it passed over is missing, unless that turns up later and is only out of order.
            parent.skipped = [*(parent.skipped or ()), *((node, here.where) for node in way[:-1])]
            parent.last, parent.expects, parent.count = way[-1], way[-1].follow, 1
            return way[-1]
        else:
            earlier = self._stack[-1][PLACES].get(known.key or known.local)
            if earlier and earlier.parent is parent and not known.many:
                self._fault("element-repeated", f"{local} may come once.", here)
                return None
            parent.skipped = [each for each in parent.skipped or () if each[0] is not known]
            self._fault(*recovery.why_misplaced(parent, known), here)
            return known
        return None

    def _incomplete(self, frame: Frame) -> None:
        if frame.text is None or self._judge.is_spent:
            return
        for node, where in frame.skipped or ():
            self._missing(frame, node, where, "element-missing")
        if not (frame.last.may_be_last if frame.last else frame.node.may_be_childless):
            for node in recovery.shortest_way(frame.expects, lambda node: node.may_be_last) or ():
                self._missing(frame, node, self._here(), "element-incomplete")

    def _missing(self, parent: Frame, node: Node, where: Any, code: str) -> None:
        clause, names = self._judge.faults[code], recovery.alternatives(parent.node, node)
        wanted = listed(names)
        if node.item and not node.is_inline and len(names) == 1:
            wanted += f" ({node.item.label})" if node.item.label != node.local else ""
            clause = clause._replace(code=node.item.missing.code, item=node.item.missing.item)
        place = self._locate(Frame(node, parent, where))._replace(excerpt=None)
        self._judge.add(clause, f"{parent.node.local} needs {wanted}.", place)
        self._stack[-1].setdefault(flawed(node.key or node.local), None)
