"""The SHA-1 of one element in Canonical XML 1.0 (inclusive), worked out from parser events in flat memory."""

import base64
import functools
import hashlib
import re

from rti_edi.syntax.xml import split

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_needs_escaping = re.compile("[&<>\r]").search
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})


@functools.lru_cache(maxsize=1024)
def _spelt(name: str) -> tuple[str, str]:
    """A name without its prefix, and with it."""
    _, local, prefix = split(name)
    return local, f"{prefix}:{local}" if prefix else local


class Canonical:
    """Hashes the root's child named ``over``, less any element named ``omit``. The text around that element stays."""

    def __init__(self, over: str, omit: str) -> None:
        self._over = over
        self._omit = omit
        self._bindings: list[dict[str, str]] = [{}]  # the prefixes in scope at each open element
        self._declared: dict[str, str] = {}
        self._omitting = 0
        self._active = False
        self._parts: list[str] = []
        self._without_comments = hashlib.sha1(usedforsecurity=False)
        self._with_comments = hashlib.sha1(usedforsecurity=False)
        self._complete = False

    def declare(self, prefix: str | None, namespace: str | None) -> None:
        self._declared[prefix or ""] = namespace or ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        outer = self._bindings[-1]
        bindings = {**outer, **self._declared} if self._declared else outer
        self._declared = {}
        self._bindings.append(bindings)
        local, tag = _spelt(name)
        if len(self._bindings) == 3 and local == self._over and not self._complete:
            self._active, outer = True, {}
        elif self._omitting or (self._active and local == self._omit):
            self._omitting += 1
            self._active = False
        if not self._active:
            return
        if bindings is not outer:
            for bound, namespace in sorted(bindings.items()):
                if namespace != outer.get(bound, "") and bound != "xml":
                    tag += f' xmlns{":" * bool(bound)}{bound}="{namespace.translate(_IN_ATTRIBUTE)}"'
        for each in sorted(attributes, key=split) if attributes else ():
            tag += f' {_spelt(each)[1]}="{attributes[each].translate(_IN_ATTRIBUTE)}"'
        self._parts.append(f"<{tag}>")

    def end(self, name: str) -> None:
        self._bindings.pop()
        if self._omitting:
            self._omitting -= 1
            self._active = not self._omitting
        elif self._active:
            self._parts.append(f"</{_spelt(name)[1]}>")
            if len(self._bindings) == 2:
                self._active, self._complete = False, True

    def text(self, text: str) -> None:
        if self._active:
            self._parts.append(text.translate(_IN_TEXT) if _needs_escaping(text) else text)

    def verbatim(self, content: str) -> None:
        """Take whole elements that are in canonical form already."""
        if self._active:
            self._parts.append(content)

    def instruction(self, target: str, data: str) -> None:
        if self._active:
            self._parts.append(f"<?{target} {data}?>" if data else f"<?{target}?>")

    def comment(self, text: str) -> None:
        if self._active:
            self.flush()
            self._with_comments.update(f"<!--{text}-->".encode())

    def flush(self) -> None:
        data = "".join(self._parts).encode()
        self._parts.clear()
        self._without_comments.update(data)
        self._with_comments.update(data)

    def digests(self) -> tuple[str, str] | None:
        """The hash in base 64, without comments and with them; or None if there was no such element."""
        self.flush()
        without, including = (
            base64.b64encode(h.digest()).decode() for h in (self._without_comments, self._with_comments)
        )
        return (without, including) if self._complete else None
