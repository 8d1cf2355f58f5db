"""Selects messages by type, so that a caller can pass over the others."""

import re
from collections import Counter
from collections.abc import Iterable

from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import counted, listed, nearest
from rti_edi.loader.catalogue import ANY_RETURN, Catalogue
from rti_edi.model.errors import UsageError

# These faults mean that part of the file was not read. That part may hold a wanted message, so they are never skipped.
_FAULTS_OF_THE_FILE = frozenset(["limit-exceeded", "stray-text"])
_MOST_TYPES_NAMED = 10

Only = str | Iterable[str] | None


class TypeFilter:
    """Decides which messages are wanted, and counts the others.

    Attributes:
        types: The wanted types, in capitals. A type with no year, such as EPS, stands for every year.
        skipped: The number of messages of each type that were not wanted.
    """

    def __init__(self, types: Iterable[str]) -> None:
        self.types = tuple(dict.fromkeys(name.upper() for name in types))
        self._short_names = frozenset(map(_short_name, self.types))
        self.skipped: Counter[str] = Counter()

    def wants(self, name: str) -> bool:
        short = _short_name(name)
        return short in self._short_names or short.rstrip("0123456789") in self._short_names

    def skips(self, reading: Reading) -> bool:
        """Return whether to skip a message, and count it if so. One too damaged to show its type is never skipped."""
        name = reading.message_class or reading.type or reading.foreign_type
        if name is None or name == ANY_RETURN or self.wants(name):
            return False
        if any(finding.code in _FAULTS_OF_THE_FILE for finding in reading.findings):
            return False
        self.skipped[name] += 1
        return True

    def note(self) -> str | None:
        """Return the sentence that counts the skipped messages, or None if there were none."""
        if not self.skipped:
            return None
        counts = [f"{count:,} {name}" for name, count in self.skipped.most_common(_MOST_TYPES_NAMED)]
        if len(self.skipped) > _MOST_TYPES_NAMED:
            counts.append("others")
        kind = "other types" if len(self.skipped) > 1 else "another type"
        return f"Passed over {counted(self.skipped.total(), 'message')} of {kind}: {listed(counts, 'and')}."


def type_filter(only: Only, catalogue: Catalogue) -> TypeFilter | None:
    """Return the filter for a caller's ``only`` argument, or None if every type is wanted.

    Raises:
        UsageError: No message can have one of these types.
    """
    names = [only] if isinstance(only, str) else [str(name) for name in only or ()]
    if not names:
        return None
    known = {name for manifest in catalogue.manifests() for name in (manifest.name, manifest.type)}
    for name in names:
        is_govtalk_class = re.fullmatch(r"(?i)(HMRC|IR)-.+", name)
        if name.upper() not in map(str.upper, known) and not is_govtalk_class and not _is_edi_type(name, catalogue):
            raise UsageError(f"There is no message type {name!r}.{nearest(name, known) or ' Give one such as EPS15.'}")
    return TypeFilter(names)


def _short_name(name: str) -> str:
    """Return a type in capitals, or the last part of a GovTalk Class. So HMRC-PAYE-RTI-FPS-TIL is an FPS."""
    return name.upper().removesuffix("-TIL").rpartition("-")[2]


def _is_edi_type(name: str, catalogue: Catalogue) -> bool:
    """Whether HMRC accepts this type by EDI, although there is no ruleset for it."""
    layouts = (catalogue.load(each, "gff").edi("gff") for each in catalogue.manifests() if "gff" in each.syntaxes)
    return any(re.fullmatch(layout.other_types, name.upper()) for layout in layouts)
