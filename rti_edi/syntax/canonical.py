"""Computes the SHA-1 of one element in inclusive Canonical XML 1.0, from parser events and in constant memory."""

import base64
import functools
import hashlib
from xml.parsers.expat import XMLParserType

from rti_edi.syntax.xml import Bindings, split, written

_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})


def escape_text(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#xD;")


def escape_attribute(text: str) -> str:
    return text.translate(_IN_ATTRIBUTE)


def declaration(prefix: str, namespace: str) -> str:
    """Return a namespace declaration with a space before it. An empty prefix declares the default namespace."""
    name = f"xmlns:{prefix}" if prefix else "xmlns"
    return f' {name}="{escape_attribute(namespace)}"'


def new_hash() -> "hashlib._Hash":
    return hashlib.sha1(usedforsecurity=False)


def in_base64(hashed: "hashlib._Hash") -> str:
    return base64.b64encode(hashed.digest()).decode()


class Canonical:
    """Hashes the root's child named ``over``, less any element named ``omit``. The text around that element stays."""

    def __init__(self, over: str, omit: str) -> None:
        self._over = over
        self._omit = omit
        self._bindings = Bindings()
        self._written = functools.cache(written)
        self._open: list[str] = []  # the name of each open element, as written
        self._omitting = 0  # how deep we are inside the element that is left out
        self.is_active = False  # the present event is in what is hashed
        self._parts: list[str] = []
        self._without_comments = new_hash()
        self._with_comments: hashlib._Hash | None = None  # the two are the same until there is a comment
        self._complete = False

    def connect(self, parser: XMLParserType) -> None:
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text
        parser.StartNamespaceDeclHandler = self._bindings.declare
        parser.CommentHandler = self._comment
        parser.ProcessingInstructionHandler = self._instruction

    def start(self, name: str, attributes: dict[str, str]) -> None:
        outer = self._bindings.open()
        tag = self._written(name)
        self._open.append(tag)
        local = tag.rpartition(":")[2]
        if len(self._open) == 2 and local == self._over and not self._complete:
            self.is_active, outer = True, dict.fromkeys(self._bindings.in_force)  # it states all that it inherits
        elif self._omitting or (self.is_active and local == self._omit):
            self._omitting += 1
            self.is_active = False
        if not self.is_active:
            return
        for prefix in sorted(outer):
            namespace = self._bindings.in_force[prefix]
            if namespace != (outer[prefix] or "") and prefix != "xml":
                tag += declaration(prefix, namespace)
        if attributes:
            ordered = sorted(attributes, key=split)
            tag += "".join(f' {self._written(each)}="{escape_attribute(attributes[each])}"' for each in ordered)
        self._parts.append(f"<{tag}>")

    def end(self, name: str = "") -> None:
        self._bindings.close()
        tag = self._open.pop()
        if self._omitting:
            self._omitting -= 1
            self.is_active = not self._omitting
        elif self.is_active:
            self._parts.append(f"</{tag}>")
            if len(self._open) == 1:
                self.is_active, self._complete = False, True

    def text(self, text: str) -> None:
        if self.is_active:
            self._parts.append(escape_text(text))

    def end_with(self, element: str, with_comments: str | None) -> None:
        """End the element that has just started, given its whole canonical form. It must have no attributes."""
        tag = len(self._open[-1]) + len("<>")
        self._verbatim(element[tag : -tag - 1], with_comments and with_comments[tag : -tag - 1])
        self.end()

    def _verbatim(self, content: str, with_comments: str | None = None) -> None:
        """Hash content that is already canonical. If it has comments, ``with_comments`` includes them."""
        if not self.is_active:
            return
        if with_comments is None:
            self._parts.append(content)
            return
        self.flush()
        self._with_comments = self._with_comments or self._without_comments.copy()
        self._with_comments.update(with_comments.encode())
        self._without_comments.update(content.encode())

    def _instruction(self, target: str, data: str) -> None:
        self._verbatim(f"<?{target} {data}?>" if data else f"<?{target}?>")

    def _comment(self, text: str) -> None:
        self._verbatim("", f"<!--{text}-->")

    def flush(self) -> None:
        data = "".join(self._parts).encode()
        self._parts.clear()
        self._without_comments.update(data)
        if self._with_comments:
            self._with_comments.update(data)

    def digests(self) -> tuple[str, str] | None:
        """The hash in base 64, without comments and with them; or None if there was no such element."""
        self.flush()
        if not self._complete:
            return None
        return in_base64(self._without_comments), in_base64(self._with_comments or self._without_comments)
