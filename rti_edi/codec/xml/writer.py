"""Writes a message as an XML document, one section at a time, and computes its digest (the IRmark) while writing.

The element that the digest covers is written in canonical form, so the digest is the hash of the text as written. Space
is reserved for the digest, and filled in at the end. The markup of each streamed element is cached by its skeleton, so
the next element with the same skeleton only needs its texts inserted.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import IO, NamedTuple

from rti_edi.codec.xml import sections
from rti_edi.codec.xml.document_names import with_names
from rti_edi.codec.xml.emitter import emit, root_for
from rti_edi.codec.xml.sections import Marker, Section, Skeleton, Start, Text
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Node, XmlLayout
from rti_edi.syntax.canonical import declaration, escape_attribute, escape_text, in_base64, new_hash
from rti_edi.syntax.xml import IN_QUOTES, IN_TEXT, NOT_IN_XML, interleaved

_cannot_be_carried = re.compile(f"[{NOT_IN_XML}]").search
# Every other character is escaped in the same way in text and in attributes.
_needs_special_escaping = re.compile(f'[{NOT_IN_XML}">\t\n\r]').search
_SLOT = "\x7f"  # a placeholder for each text while a skeleton is serialised; no XML name can hold it
_MOST_SKELETONS = 1000
_LONGEST_SKELETON = 500
_INDENT = "  "


def write_xml(ruleset: Ruleset, values: Values, envelope: Values, today: date | None, out: IO[bytes]) -> None:
    """Write a document at the current position of ``out``, which must be seekable, and leave the position at its end.

    Raises:
        ValueError: A value has a character that XML cannot hold.
    """
    ruleset = with_names(ruleset, values)
    values = values | ruleset.derive(values, envelope, today)
    writer = _Writer(ruleset.xml, root_for(ruleset, values), out)
    emit(ruleset, values, writer.take)
    writer.finish()


class _Piece(NamedTuple):
    text: str
    starts: Node | None = None  # the element whose start tag it is
    ends: Node | None = None


class _OpenTag(NamedTuple):
    node: Node
    name: str  # as written
    default: str  # the namespace of a name with no prefix
    is_canonical: bool


class _Serialiser:
    """Turns sections into indented text. An element may start in one section and end in another."""

    def __init__(self, layout: XmlLayout, root: Node) -> None:
        self._signed = layout.signed
        # A default namespace would also apply to children that have no namespace, so such a root gets a prefix.
        needs_prefix = root.namespace and any(child.namespace != root.namespace for child in root.children)
        self._prefixes = {root.namespace: layout.prefixes.get(root.namespace, "root")} if needs_prefix else {}
        self._open = [_OpenTag(layout.document, "", "", is_canonical=False)]

    def pieces(self, skeleton: Skeleton, texts: Sequence[str | None]) -> Iterator[_Piece]:
        events = [each for each in sections.events(skeleton, texts) if not isinstance(each, Text) or each.text]
        is_empty = False  # the last element to start has no content
        for event, following in zip(events, [*events[1:], None], strict=True):
            if isinstance(event, Start):
                is_empty = following is Marker.END
                yield _Piece(self._new_line())
                yield self._start(event.node, event.attributes, is_empty)
            elif isinstance(event, Text):
                node, text = self._open[-1].node, event.text or ""
                yield _Piece(text if node.opaque else self._escaped(text, escape_text, IN_TEXT))
            else:
                yield self._end(is_empty)
                is_empty = False

    def declarations(self) -> str:
        """Return the declarations of all the namespaces in scope.

        Canonical XML puts these declarations on the outermost element that it covers.
        """
        default = self._open[-1].default
        prefixed = "".join(declaration(prefix, namespace) for namespace, prefix in self._prefixes.items())
        return declaration("", default) + prefixed if default else prefixed

    def _new_line(self) -> str:
        return "\n" + _INDENT * (len(self._open) - 1)

    def _escaped(self, text: str, canonically: Callable[[str], str], otherwise: Mapping[int, str]) -> str:
        node, _, _, is_canonical = self._open[-1]
        if _cannot_be_carried(text):
            raise ValueError(f"{node.local} cannot be written: it holds a character that XML cannot carry.")
        return canonically(text) if is_canonical else text.translate(otherwise)

    def _start(self, node: Node, attributes: Mapping[str, str | None], is_empty: bool) -> _Piece:
        parent, prefix = self._open[-1], self._prefixes.get(node.namespace)
        name = f"{prefix}:{node.local}" if prefix else node.local
        default = parent.default if prefix else node.namespace
        is_canonical = parent.is_canonical or node is self._signed
        self._open.append(_OpenTag(node, name, default, is_canonical))
        if node.opaque:
            return _Piece("")  # an extension's text already includes its tags
        tag = name
        if len(self._open) == 2:
            tag += self.declarations()
        elif default != parent.default:
            tag += declaration("", default)
        for key, text in sorted(attributes.items()) if is_canonical else attributes.items():
            if text is not None:
                tag += f' {key}="{self._escaped(text, escape_attribute, IN_QUOTES)}"'
        return _Piece(f"<{tag}/>" if is_empty and not is_canonical else f"<{tag}>", starts=node)

    def _end(self, is_empty: bool) -> _Piece:
        node, name, _, is_canonical = self._open.pop()
        if node.opaque or (is_empty and not is_canonical):
            return _Piece("")
        space = "" if is_empty or node.item else self._new_line()
        return _Piece(f"{space}</{name}>", ends=node)


class _Writer:
    def __init__(self, layout: XmlLayout, root: Node, out: IO[bytes]) -> None:
        self._layout = layout
        self._out = out
        self._serialiser = _Serialiser(layout, root)
        self._markup: dict[Skeleton, list[str]] = {}
        self._hash = new_hash()
        self._is_hashing = False
        self._room_for_digest: int | None = None  # the offset in ``out`` at which the digest goes
        self._write(f'<?xml version="1.0" encoding="{layout.encoding}"?>')

    def take(self, section: Section) -> None:
        if (
            section.is_streamed
            and len(section.skeleton) <= _LONGEST_SKELETON
            and (texts := _escaped_texts(section.texts))
        ):
            self._write(interleaved(self._markup_for(section.skeleton), texts))
        else:
            for piece in self._serialiser.pieces(section.skeleton, section.texts):
                self._write_piece(piece)

    def finish(self) -> None:
        self._write("\n")
        if self._room_for_digest is not None:
            end = self._out.tell()
            self._out.seek(self._room_for_digest)
            self._out.write(in_base64(self._hash).encode())
            self._out.seek(end)

    def _markup_for(self, skeleton: Skeleton) -> list[str]:
        if skeleton not in self._markup:
            if len(self._markup) == _MOST_SKELETONS:
                self._markup.clear()
            pieces = self._serialiser.pieces(skeleton, [_SLOT] * len(skeleton))
            self._markup[skeleton] = "".join(piece.text for piece in pieces).split(_SLOT)
        return self._markup[skeleton]

    def _write_piece(self, piece: _Piece) -> None:
        signed, carrier = self._layout.signed, self._layout.carrier
        if signed is None or (piece.starts or piece.ends) not in (signed, carrier):
            self._write(piece.text)
        elif piece.starts is signed:
            self._write(piece.text)
            self._hash.update(f"{piece.text.removesuffix('>')}{self._serialiser.declarations()}>".encode())
            self._is_hashing = True
        elif piece.starts is carrier:
            self._is_hashing = False
            self._write(piece.text)
            self._room_for_digest = self._out.tell()
            self._write(in_base64(self._hash))  # a placeholder of the same length as the real digest
        else:
            self._write(piece.text)
            self._is_hashing = piece.ends is carrier

    def _write(self, text: str) -> None:
        self._out.write(text.encode(self._layout.encoding, "xmlcharrefreplace"))
        if self._is_hashing:
            self._hash.update(text.encode())


def _escaped_texts(texts: list[str | None]) -> list[str] | None:
    """Escape all the texts at once. Return None if any is empty or needs the slower, general escaping."""
    plain = list(filter(None, texts))
    whole = "".join(plain)
    if len(plain) < len(texts) or _needs_special_escaping(whole):
        return None
    return escape_text("\0".join(plain)).split("\0") if "&" in whole or "<" in whole else plain
