"""Finds the line and column of a field in a JSON message.

The standard parser gives no positions, so the text is scanned again, but only when there is a finding. Two caches keep
that fast for a long message with many findings: the start of each value in the containers that were visited last, and
the line and column at regular checkpoints.
"""

import json
import re
from array import array
from collections.abc import Iterator
from typing import TypeAlias

from rti_edi.codec.data import path_text
from rti_edi.intake.json_text import UnreadText
from rti_edi.model.findings import FieldPath
from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SEPARATORS = re.compile(r"[ \t\r\n:,]*")
_SKIPPER = json.JSONDecoder(object_pairs_hook=len, parse_float=len, parse_int=len)  # only finds the end of a value
_CHECKPOINT_INTERVAL = 4096  # characters
_ValueStarts: TypeAlias = "dict[str | None, int] | array[int]"  # by key for an object, and by index for a list


class FieldFinder:
    """Finds the fields of the well-formed message at a stream's current position.

    Args:
        stream: The stream, which may move on afterwards.
        prefix: The message's own path in the file: its index, if the file is a list.
    """

    def __init__(self, stream: UnreadText, prefix: FieldPath) -> None:
        self._stream, self._text, self._start, self._prefix = stream, stream.text, stream.at, prefix
        self._checkpoints = [stream.place]
        self._recent_containers: dict[int, _ValueStarts] = {}  # by the container's own start

    def locate(self, path: FieldPath) -> Place:
        """Return the place of a value. If the value is absent, return that of its nearest container."""
        at = self._start
        for step in path:
            try:
                at = self._value_starts(at)[step]  # type: ignore[index]
            except (LookupError, TypeError):
                break
        return self._place(at, path)

    def repeated_keys(self, at: int | None = None, path: FieldPath = ()) -> Iterator[tuple[str, Place]]:
        """Yield each key that an object has for the second time, with the place of its value."""
        seen = set()
        for index, (key, start) in enumerate(self._members(self._start if at is None else at)):
            here = (*path, index if key is None else key)
            if key is not None and key in seen:
                yield key, self._place(start, here)
            seen.add(key)
            if self._text[start] in "[{":
                yield from self.repeated_keys(start, here)

    def _members(self, at: int) -> Iterator[tuple[str | None, int]]:
        """Yield the key and the start of each value in the container at this position. In a list, keys are None."""
        text, is_object = self._text, self._text[at] == "{"
        at = self._past_separators(at + 1)
        while text[at] not in "]}":
            key = None
            if is_object:
                key, at = _SKIPPER.raw_decode(text, at)
                at = self._past_separators(at)
            yield key, at
            at = self._past_separators(_SKIPPER.raw_decode(text, at)[1])

    def _past_separators(self, at: int) -> int:
        separators = _SEPARATORS.match(self._text, at)
        assert separators
        return separators.end()

    def _value_starts(self, at: int) -> "_ValueStarts":
        recent = self._recent_containers
        starts = recent.pop(at, None)
        if starts is None and self._text[at] == "[":
            starts = array("q", (start for _, start in self._members(at)))
        elif starts is None:
            starts = dict(self._members(at)) if self._text[at] == "{" else {}
        recent[at] = starts
        if len(recent) > limits.NESTING:
            del recent[next(iter(recent))]
        return starts

    def _place(self, at: int, path: FieldPath) -> Place:
        if self._text[at] == '"':
            at += 1
        checkpoints, place_after = self._checkpoints, self._stream.place_after
        nearest, rest = divmod(at - self._start, _CHECKPOINT_INTERVAL)
        while len(checkpoints) <= nearest:
            start = self._start + (len(checkpoints) - 1) * _CHECKPOINT_INTERVAL
            checkpoints.append(place_after(checkpoints[-1], self._text[start : start + _CHECKPOINT_INTERVAL]))
        place = place_after(checkpoints[nearest], self._text[at - rest : at])
        return place._replace(path=path_text((*self._prefix, *path)), location=path)
