"""Holds a JSON message to the limits before it is parsed."""

import re

from rti_edi.syntax import limits

_BRACKET = re.compile(r"([][{}])")


class UnreadableJson(Exception):
    """``at`` counts from the stream's current place."""

    def __init__(self, code: str, message: str = "", at: int = 0) -> None:
        self.code, self.message, self.at = code, message, at


class Gauge:
    """Measures one message a piece at a time, without parsing it or keeping it."""

    def __init__(self) -> None:
        self._length = self._values = 0
        self._unfinished = ""  # a string that the last piece ended in, from its opening quote
        self._commas: list[int] = []  # for each open list or object, how many more it may have

    def closes(self, piece: str) -> bool:
        """Whether the message ends in this piece."""
        commas = self._commas
        for part in _BRACKET.split(self._outside_strings(piece)):
            if part in ("]", "}"):
                commas.pop()
                if not commas:
                    return True
            elif part in ("[", "{"):
                commas.append(limits.JSON_LIST_LENGTH if part == "[" else limits.JSON_OBJECT_LENGTH)
                if len(commas) > limits.NESTING:
                    raise _beyond(f"Lists and objects may be nested {limits.NESTING} deep")
                self._count(1)
            elif "," in part:
                self._count(part.count(","))
        self._length += len(piece)
        if self._length > limits.JSON_MESSAGE_LENGTH:
            raise _beyond(f"A message may have {limits.JSON_MESSAGE_LENGTH:,} characters")
        return False

    def _outside_strings(self, piece: str) -> str:
        # With its escapes blotted out, the text is outside a string and inside one by turns.
        parts = (self._unfinished + piece).replace("\\\\", "__").replace('\\"', "__").split('"')
        resumed = parts[1] if self._unfinished else ""
        self._unfinished = '"' + parts[-1] if len(parts) % 2 == 0 else ""
        if max(len(resumed), len(self._unfinished) - 1) > limits.TOKEN_LENGTH:
            raise _beyond(f"A value may have {limits.TOKEN_LENGTH:,} characters")
        return "".join(parts[::2])

    def _count(self, values: int) -> None:
        self._values += values
        self._commas[-1] -= values
        if self._commas[-1] < 0:
            most = f"{limits.JSON_LIST_LENGTH:,} entries, and an object {limits.JSON_OBJECT_LENGTH:,}"
            raise _beyond(f"A list may have {most}")
        if self._values > limits.JSON_VALUES:
            raise _beyond(f"A message may have {limits.JSON_VALUES:,} values")


def _beyond(limit: str) -> UnreadableJson:
    return UnreadableJson("limit-exceeded", f"{limit}. The rest of the file was not read.")
