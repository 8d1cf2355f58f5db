"""The fast path: reads the content of one streamed element, such as an employee, from its text and not from events.

It walks the same automaton as the validator, with the same items and rules, and only ever accepts. On anything but
plain, faultless content it changes nothing and the validator reads the element, so findings have one source.
A property test holds the two equal.
"""

import functools
import re
from collections.abc import Callable
from datetime import date

from rti_edi.codec.xml.frames import Frame
from rti_edi.engine.scopes import POSITION, Values, flawed
from rti_edi.loader.xml_layout import Node
from rti_edi.syntax.xml import qualified

_ATTRIBUTE = re.compile(r' (\w+)="([^"]*)"')
_REFERENCE = re.compile(r"&\w*;?")
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&apos;": "'", "&quot;": '"'}
_Token = tuple[str, str, str, str]  # a start tag's name and attributes, and the text of a leaf; or an end tag


class _Doubt(Exception):
    pass


@functools.lru_cache(maxsize=8)
def _tokeniser(prefix: str) -> Callable[[str], list[_Token]]:
    """Whatever is not a plain tag becomes a token with no name, which no layout expects."""
    end = r"</[\w:.-]+>"  # the parser checks that it matches
    start = rf'<{re.escape(prefix)}(\w+)((?: \w+="[^"<&\t\n]*")*)>'
    return re.compile(rf"[ \t\n]*+(?:{start}(?:([^<>\r]++){end})?|({end})|.)", re.DOTALL).findall


def read_content(content: bytes, prefix: str, frame: Frame, stack: list[Values], today: date) -> str | None:
    """Give an element that has just opened its values, if they are faultless. Returns its content in canonical form."""
    if not content.isascii():
        return None
    text = content.decode().replace("\r\n", "\n")
    opened, stack[-1] = stack[-1], dict(stack[-1])
    try:
        frame.last = _walk(_tokeniser(prefix)(text), frame.node, stack, today)
    except (_Doubt, KeyError):  # an element, attribute or reference that is not expected
        return None
    opened.update(stack[-1])
    return text.replace("&apos;", "'").replace("&quot;", '"')


def _walk(tokens: list[_Token], parent: Node, stack: list[Values], today: date) -> Node | None:
    """Fill the innermost values of the stack, and give the element's last child."""
    namespace = qualified(parent.namespace, "")
    outer: list[tuple[Node, int]] = []  # for each open element, its parent and how many like it there have been
    values = stack[-1]
    expects, last, count = parent.first, None, 0
    for name, attributes, text, is_end in tokens:
        if is_end:
            _require_complete(parent, last, stack, today)
            if not outer:
                raise _Doubt
            if parent.scope:
                stack.pop()
                values = stack[-1]
            expects, last = parent.follow, parent
            parent, count = outer.pop()
            continue
        node = expects[namespace + name]
        count = count + 1 if node is last else 1
        if count > node.most or node.opaque or (node.item is None) != (not text):
            raise _Doubt
        if node.content is None and not attributes:
            _take(node, text, values, node.many)
            expects, last = node.follow, node
            continue
        values = _open(node, stack)
        if attributes or node.attributes:
            _take_attributes(node, attributes, values)
        if text:
            _take(node, text, values, many=False)
            _require_complete(node, None, stack, today)
            if node.scope:
                stack.pop()
                values = stack[-1]
            expects, last = node.follow, node
        else:
            outer.append((parent, count))
            parent, expects, last = node, node.first, None
    if outer:
        raise _Doubt
    _require_complete(parent, last, stack, today)
    return last


def _open(node: Node, stack: list[Values]) -> Values:
    values = stack[-1]
    if node.content is None:
        raise _Doubt
    if node.key is None:
        values[flawed(node.local)] = None
        return values
    stack.append({POSITION: 0})
    if node.many:
        values.setdefault(node.key, []).append(stack[-1])
        stack[-1][POSITION] = len(values[node.key])
    else:
        values[node.key] = stack[-1]
    return stack[-1]


def _take(node: Node, text: str, values: Values, many: bool) -> None:
    assert node.item
    if "&" in text:
        text = _REFERENCE.sub(lambda reference: _ENTITIES[reference[0]], text)
    value = node.item.accept(text)
    if value is None:
        raise _Doubt
    if many:
        values.setdefault(node.text_key, []).append(value)
    else:
        values[node.text_key] = value


def _take_attributes(node: Node, attributes: str, values: Values) -> None:
    given = dict(_ATTRIBUTE.findall(attributes))
    in_canonical_order = sorted(given) == list(given)
    if not in_canonical_order or any(each.least and name not in given for name, each in node.attributes.items()):
        raise _Doubt
    for name, text in given.items():
        _take(node.attributes[name], text, values, many=False)


def _require_complete(node: Node, last: Node | None, stack: list[Values], today: date) -> None:
    if not (last.may_be_last if last else node.may_be_childless) or (node.scope and node.scope.failures(stack, today)):
        raise _Doubt
