"""Describes an element of an lxml tree for a finding: its path, its masked value and the person it concerns."""

import functools
import re
from collections import Counter

from rti_edi.codec.xml.frames import excerpt_of
from rti_edi.codec.xml.schemas.document import Element, find_text, local_name, text_of
from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask, mask_account_numbers


@functools.lru_cache(maxsize=1024)
def is_account_number(name: str) -> bool:
    return re.search(schema_files_spec().account_numbers, name) is not None


@functools.lru_cache(maxsize=1024)
def is_bank_detail(name: str) -> bool:
    return re.search(schema_files_spec().bank_details, name) is not None


def shown(element: Element) -> str:
    """Return an element's text as a report may show it."""
    text, name, parent = text_of(element), local_name(element), element.getparent()
    if is_account_number(name):
        return mask(text)
    is_in_bank_details = is_bank_detail(name) or (parent is not None and is_bank_detail(local_name(parent)))
    return mask_account_numbers(text) if is_in_bank_details else text


class Describer:
    """Describes the elements below one root."""

    def __init__(self, root: Element) -> None:
        self._root = root
        # each element's number among siblings of the same name; 0 if there are no others
        self._numbers: dict[Element, int] = {}
        details = (each for each in root.iter("*") if is_bank_detail(local_name(each)))
        texts = {text_of(each).strip(): shown(each).strip() for detail in details for each in detail.iter("*")}
        self._masks = {text: masked for text, masked in texts.items() if text != masked}

    def place(self, element: Element, attribute: str | None, with_value: bool) -> Place:
        """Return the path, value and excerpt of an element or of one of its attributes."""
        steps = [(local_name(each), self._number(each)) for each in self._lineage(element)]
        path = "".join(f"/{name}[{number}]" if number else f"/{name}" for name, number in steps)
        if attribute:
            name, value = attribute.rpartition("}")[2], element.get(attribute) if with_value else None
            return Place(path=f"{path}/@{name}", value=value, excerpt=excerpt_of(name, value or "", is_attribute=True))
        value = shown(element) if with_value and element.find("*") is None else None
        return Place(path=path, value=value or None, excerpt=excerpt_of(local_name(element), value))

    def subject(self, element: Element) -> tuple[str | None, str | None]:
        """Return the subject of a finding, such as "Employee 2, payroll ID 17", and that person's name."""
        spec = schema_files_spec()
        record = next((each for each in self._lineage(element) if local_name(each) in spec.subjects), None)
        if record is None:
            return None, None
        subject = f"{local_name(record)} {self._number(record) or 1}"
        if identifier := find_text(record, spec.subject_id):
            subject += f", payroll ID {identifier[:100]}"
        name = " ".join(filter(None, (find_text(record, part) for part in spec.name_parts)))
        return subject, name[:200] or None

    def masked(self, message: str) -> str:
        """Mask any of the document's account numbers that a message quotes."""
        for text, masked in self._masks.items():
            for spelling in (text, " ".join(text.split())):
                if spelling in message:
                    message = masked.join(re.split(rf"(?<![\w{{-]){re.escape(spelling)}(?![\w}}])", message))
        return message

    def _lineage(self, element: Element) -> list[Element]:
        lineage = [*reversed(list(element.iterancestors())), element]
        return lineage[lineage.index(self._root) :]

    def _number(self, element: Element) -> int:
        parent = element.getparent()
        if parent is not None and element not in self._numbers:
            totals, seen = Counter(each.tag for each in parent), Counter[str]()
            for sibling in parent:
                seen[sibling.tag] += 1
                self._numbers[sibling] = seen[sibling.tag] if totals[sibling.tag] > 1 else 0
        return self._numbers.get(element, 0)
