"""Finds the element that each of HMRC's errors points at, in the file that was sent.

A location is either a path such as ``/hd:GovTalkMessage[1]/hd:Body[1]/fps:IRenvelope[1]``, whose prefixes are not
declared, or only the name of an element. If the end of a path is not in the file, the nearest ancestor is used.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.syntax import xml
from rti_edi.syntax.xml_parser import Parser

_STEP = re.compile(r"(?:[\w.*-]+:)?([\w.-]+)(?:\[([0-9]{1,9})\])?")

_Path = tuple[tuple[str, int], ...]  # the local name and position of each element, from the root


class Located(NamedTuple):
    path: _Path
    line: int
    column: int
    offset: int


@define
class _OpenElement:
    path: _Path = ()
    children: Counter[str] = Factory(Counter)


def _steps(location: str) -> _Path:
    steps = []
    for step in location.strip("/").split("/")[:50]:
        if not (match := _STEP.fullmatch(step)):
            break  # the step is an attribute, so use the position of its element
        steps.append((match[1], int(match[2] or 1)))
    return tuple(steps)


class Locations:
    """Finds the positions of several locations, in one pass over the file.

    ``content`` comes from a ``Document``, so it is known to be well formed.
    """

    def __init__(self, content: bytes, locations: Iterable[str]) -> None:
        paths = [_steps(location) for location in locations]
        self._wanted = {path[:length] for path in paths for length in range(1, len(path) + 1)}
        self._found: dict[_Path, Located] = {}
        self._open = [_OpenElement()]
        reader = Parser()
        self._parser = parser = reader.expat
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda name: self._open.pop()
        reader.read([content])

    def find(self, location: str) -> Located | None:
        path = _steps(location)
        nearest_first = (path[:length] for length in range(len(path), 0, -1))
        return next((self._found[each] for each in nearest_first if each in self._found), None)

    def _start(self, name: str, attributes: object) -> None:
        local, parent = xml.split(name)[1], self._open[-1]
        parent.children[local] += 1
        path = (*parent.path, (local, parent.children[local]))
        self._open.append(_OpenElement(path))
        for wanted in (path, ((local, 1),)):
            if wanted in self._wanted and wanted not in self._found:
                self._found[wanted] = Located(path, *xml.position(self._parser))
