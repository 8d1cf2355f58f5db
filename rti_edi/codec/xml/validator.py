"""Validates a stream of XML events against the layout, and collects the values into scopes.

The parser, or the emitter of data, reports each start tag, piece of text and end tag. ``frame`` is the innermost open
element. Its ``expects`` is the state of the layout's automaton: the children that may come next. A value is judged when
its element ends, and is stored in ``scopes``, which runs each scope's rules when the scope closes.

An unexpected element is reported once, and reading continues. If its parent may hold it at another position, it is
still read. If it is unknown, it is skipped with all its content. A required element that was skipped is reported only
when its parent ends, because it may still appear out of order.
"""

from collections.abc import Callable, Mapping

from rti_edi.codec.xml import recovery
from rti_edi.codec.xml.frames import Frame, Where
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.engine.items import XML_SPACE, Item, Value, Verdict
from rti_edi.engine.scopes import PLACES, malformed_key, store
from rti_edi.engine.wording import format_value, listed, nearest, shortened
from rti_edi.loader.xml.layout import Node
from rti_edi.model.places import Place
from rti_edi.syntax import limits
from rti_edi.syntax.xml import SCHEMA_INSTANCE, qualified, split
from rti_edi.syntax.xml_parser import refuse_deep_nesting

Observer = Callable[[Place, str, str], None]

_SCHEMA_HINTS = {qualified(SCHEMA_INSTANCE, name) for name in ("schemaLocation", "noNamespaceSchemaLocation")}
_INDENTS = frozenset(["\n", *(space * width for space in " \t" for width in range(1, 41))])  # most text is one of these
_UNREADABLE = Verdict(None, [], malformed=True)


class Validator:
    """Validates one document.

    Args:
        scopes: Receives the values, and holds the ruleset and the judge.
        here: Returns the position in the file of the present event.
        observe: Is called with each value and its meaning, for the ``show`` command.
    """

    def __init__(
        self, scopes: OpenScopes, here: Callable[[], Where] = lambda: None, observe: Observer | None = None
    ) -> None:
        self.scopes = scopes
        self.frame = Frame(scopes.ruleset.xml.document, None, None)
        self.skipping = 0  # how deep we are inside an element that is not being read
        self.faulty_elements = 0  # the number of elements that have a fault of structure, or are inside one that has
        self._skips_fault = False  # the element being skipped is faulty, and is not an extension
        self._stack = scopes.stack
        self._here = here
        self._observe = observe
        self._reported_missing: set[tuple[Frame, Node]] = set()  # children whose absence has been reported already

    def start(self, name: str, attributes: Mapping[str, str | None]) -> None:
        if self.skipping:
            self.skipping += 1
            self.faulty_elements += self._skips_fault
            if self.skipping > limits.NESTING:
                refuse_deep_nesting()
            return
        parent = self.frame
        node = parent.expects.get(name) or recovery.wildcard(parent, name)
        if node is None:
            self.faulty_elements += 1
            node = self._recover(parent, name)
            if node is None:
                self.skipping, self._skips_fault = 1, True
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
        if node.most > 1 and parent.count == node.most + 1:
            self.report_too_many(frame)
        elif frame.index > node.most + limits.SURPLUS_READ and node.most > 1:
            self.faulty_elements += 1
            self.skipping, self._skips_fault = 1, True  # a rule may compare each occurrence with all the others
            self.scopes.judge.readable = False
            return
        if node.scope:
            self.scopes.open(node, {"": frame})
        elif node.key is None:
            values[malformed_key(key)] = None
            if parent.parent is None:
                values[PLACES][""] = frame
        if node.opaque:
            self.skipping, self._skips_fault = 1, False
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
        elif frame.node.item is None:
            if not frame.text and text.strip(XML_SPACE):
                frame.text = text[:1]
                place = Frame(frame.node, frame.parent, self._here(), frame.index)
                self.fault("text-among-elements", f"{frame.node.local} may hold only elements, not text.", place)
        elif not frame.text:
            frame.text, frame.where = text, self._here()
        elif frame.more_text is None:
            frame.more_text = [text]
        else:
            frame.more_text.append(text)

    def end(self, name: str = "") -> None:
        if self.skipping:
            self.skipping -= 1
            return
        frame = self.frame
        node = frame.node
        if node.item:
            self._value(frame, node.many and not node.scope)
        elif frame.skipped or not (frame.last.may_be_last if frame.last else node.may_be_childless):
            self.faulty_elements += 1
            self._incomplete(frame)
        if node.scope:
            self.scopes.close(node, is_readable=frame.text is not None)
        assert frame.parent
        self.frame = frame.parent

    def finish(self) -> None:
        """Run the rules of the whole message, unless the layout did not recognise the root element."""
        if self.frame.last:
            self.scopes.finish()

    def has_opened_streamed(self, at: int) -> bool:
        """Whether the tag at this byte offset opened a streamed element that is still the innermost open element."""
        scope, where = self.frame.node.scope, self.frame.where
        return bool(scope and scope.streamed and where and where[2] == at)

    def is_at_extension(self) -> bool:
        """Whether the element that has just started is an extension, which is kept under a key but is not judged."""
        last = self.frame.last
        return bool(self.skipping == 1 and last and last.opaque and last.key)

    def keep_extension(self, fragment: str) -> None:
        """Store the XML text of the extension element that has just ended."""
        assert self.frame.last
        self._stack[-1][self.frame.last.key or ""] = fragment

    def take_faulty(self, frame: Frame, many: bool) -> None:
        """Report the faults of a value that its item does not accept, and store the value if it can still be read."""
        node = frame.node
        assert node.item
        is_required = bool(node.least or node.content)  # text beside attributes cannot be left out by itself
        verdict = _UNREADABLE if frame.text is None else node.item.judge(frame.text, required=is_required)
        self.report_value(frame, verdict)
        store(self._stack[-1], frame.node.text_key, verdict, many)

    # The following methods report every fault that a message given as data can have. ``DataValidator`` overrides them,
    # so that the findings name fields instead of elements.

    def fault(self, code: str, message: str, frame: Frame) -> None:
        self.scopes.judge.fault(code, message, self.scopes.locate(frame))

    def report_value(self, frame: Frame, verdict: Verdict) -> None:
        for clause, message in verdict.faults:
            self.scopes.judge.add(clause, message, self.scopes.locate(frame))

    def report_too_many(self, frame: Frame) -> None:
        self.fault("element-repeated", f"{frame.node.local} may come at most {frame.node.most} times.", frame)

    def report_misplaced(self, frame: Frame, node: Node, last: Node) -> None:
        """Report that the element ``node``, found at ``frame``, cannot follow ``last``."""
        self.fault(*recovery.why_misplaced(node, last), frame)

    def report_missing_attribute(self, frame: Frame, node: Node) -> None:
        self.fault("attribute-missing", f"{frame.node.local} needs the attribute {node.name}.", frame)

    def report_missing(self, parent: Frame, node: Node, where: Where, code: str) -> None:
        judge, alternatives = self.scopes.judge, recovery.alternatives(parent.node, node)
        clause, names = judge.faults[code], list(dict.fromkeys(each.local for each in alternatives))
        wanted = listed(names)
        if node.item and not node.is_inline and len(names) == 1:
            wanted += f" ({node.item.label})" if node.item.label != node.local else ""
            clause = clause._replace(code=node.item.missing.code, item=node.item.missing.item)
        place = self.scopes.locate(Frame(node, parent, where))._replace(excerpt=None)
        judge.add(clause, f"{parent.node.local} needs {wanted}.", place)

    def _value(self, frame: Frame, many: bool) -> None:
        item, key, values = frame.node.item, frame.node.text_key, self._stack[-1]
        assert item
        values[PLACES].setdefault((key, frame.index) if many else key, frame)
        text = frame.whole_text() if frame.more_text else frame.text
        value = None if text is None else item.accept(text)
        if self._observe:
            self._show(self._observe, frame, item, value)
        if value is None:
            self.take_faulty(frame, many)
        elif many:
            values.setdefault(key, []).append(value)
        else:
            values[key] = value

    def _show(self, observe: Observer, frame: Frame, item: Item, value: Value) -> None:
        if value is None or item.secret or not frame.text:
            meaning = frame.shown() or ""
        else:
            meaning = item.shown(format_value(value))
        place = self.scopes.locate(frame)
        observe(place, place.excerpt.text if place.excerpt else "", f"{item.label}: {shortened(meaning)}")

    def _attributes(self, frame: Frame, attributes: Mapping[str, str | None]) -> None:
        declared = frame.node.attributes
        for name, text in attributes.items():
            if name in declared:
                attribute = Frame(declared[name], frame, frame.where)
                attribute.text = text
                self._value(attribute, many=False)
            elif qualified(*split(name)[:2]) not in _SCHEMA_HINTS and not self._is_spent():
                local = split(name)[1]
                code = "unknown-attribute" if frame.node.content else "attribute-on-value"
                self.fault(code, f"{frame.node.local} has no attribute {local}.{nearest(local, declared)}", frame)
        for name, node in declared.items():
            if node.least and name not in attributes:
                self.report_missing_attribute(frame, node)
                self._stack[-1][malformed_key(node.text_key)] = None

    def _is_spent(self) -> bool:
        """Return whether the error limit has been passed, so that the caller need not build a message.

        Call this for content that cannot be read. If the limit has been passed, the message is marked as unreadable.
        """
        judge = self.scopes.judge
        if judge.has_too_many_errors:
            judge.readable = False
        return judge.has_too_many_errors

    def _recover(self, parent: Frame, name: str) -> Node | None:
        """Handle an unexpected element. Return the node to read it as, or None to skip it."""
        known = next((child for child in parent.node.children if child.name == name), None)
        if known is None and self._is_spent():
            return None
        namespace, local, _ = split(name)
        here = Frame(Node(name, local, namespace), parent, self._here())
        if parent.node.item and parent.node.item.secret:  # what looks like a tag may be part of the secret
            self.fault("element-in-value", f"{parent.node.local} cannot hold an element. Write < as &lt;.", parent)
        elif parent.node.item:
            self.fault("element-in-value", f"{parent.node.local} holds a value, and cannot hold {local}.", here)
        elif known is None:
            self._unknown(parent, here)
        elif route := recovery.shortest_way(parent.expects, lambda node: node.name == name):
            parent.skipped = (parent.skipped or {}) | dict.fromkeys(route[:-1], here.where)
            parent.last, parent.expects, parent.count = route[-1], route[-1].follow, 1
            return route[-1]
        else:
            return self._misplaced(parent, known, here)
        return None

    def _unknown(self, parent: Frame, here: Frame) -> None:
        ruleset, local = self.scopes.ruleset, here.node.local
        child = recovery.child_that_holds(ruleset.xml, parent.node, here.node.name)
        if child is None or not (child.least and child is not parent.last and child.name in parent.expects):
            self.fault("unknown-element", recovery.why_unknown(ruleset, parent.node, here.node.name), here)
        elif (parent, child) not in self._reported_missing:
            self._reported_missing.add((parent, child))
            self.fault("unknown-element", f"{parent.node.local} needs {child.local}, with {local} inside it.", here)
        if child and child.key is None:
            self.scopes.lose(child.keys)

    def _misplaced(self, parent: Frame, node: Node, here: Frame) -> Node | None:
        earlier = self._stack[-1][PLACES].get(node.key or node.local)
        if earlier and earlier.parent is parent and not node.many:
            self.fault("element-repeated", f"{node.local} may come once.", here)
            return None
        if parent.skipped:
            parent.skipped.pop(node, None)
            for alternative in parent.skipped.keys() & recovery.alternatives(parent.node, node):
                self._reported_missing.add((parent, alternative))
                self.scopes.lose(alternative.keys)
        assert parent.last
        self.report_misplaced(here, node, parent.last)
        return node

    def _incomplete(self, frame: Frame) -> None:
        if frame.text is None or self.scopes.judge.has_too_many_errors:
            return
        for node, where in (frame.skipped or {}).items():
            self._missing(frame, node, where, "element-missing")
        if not (frame.last.may_be_last if frame.last else frame.node.may_be_childless):
            for node in recovery.shortest_way(frame.expects, lambda node: node.may_be_last) or ():
                self._missing(frame, node, self._here(), "element-incomplete")

    def _missing(self, parent: Frame, node: Node, where: Where, code: str) -> None:
        if (parent, node) not in self._reported_missing:
            self.report_missing(parent, node, where, code)
        self._stack[-1].setdefault(malformed_key(node.key or node.local), None)
        if node.key is None:
            self.scopes.lose(node.keys)
