"""Masks the secrets and personal details of a return wherever HMRC's reply quotes them.

Masking works on parsed values, never on raw bytes, so CDATA, character references and encodings make no difference.
"""

import itertools
import re
from collections.abc import Callable, Iterable
from xml.dom import minidom

from rti_edi.gateway.requests import escaped
from rti_edi.model.secrets import HIDDEN, mask

_WORD = re.compile(r"\w+")
_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_UNMISTAKABLE_LENGTH = 8  # a secret this long is masked even in the middle of a longer word or number
_NUMBERS_OF_ONE_ACCOUNT = 3
# base 64 text can contain a short name by chance
_BASE_64_ELEMENTS = ("DigestValue", "SignatureValue", "X509Certificate")


class Secrets:
    """The passwords and bank numbers of one return."""

    def __init__(self, passwords: Iterable[str], bank_numbers: Iterable[str]) -> None:
        numbers = set(bank_numbers)
        if len(numbers) <= _NUMBERS_OF_ONE_ACCOUNT:  # a reply may join the sort code to the account number
            numbers |= {first + second for first, second in itertools.permutations(numbers, 2)}
        masks = {number: mask(number) for number in numbers}
        for password in passwords:
            masks |= dict.fromkeys(filter(None, (password, escaped(password), " ".join(password.split()))), HIDDEN)
        self._masks = [(_pattern(secret), masks[secret]) for secret in sorted(masks, key=len, reverse=True)]

    def masked(self, text: str) -> str:
        for pattern, replacement in self._masks:
            text = replacement.join(re.split(pattern, text))
        return text


def _pattern(secret: str) -> str:
    """Build a pattern for a secret. The digits of a number may be grouped with spaces or hyphens."""
    pattern = "[ -]?".join(secret) if secret.isdigit() else re.escape(secret)
    return pattern if len(secret) >= _UNMISTAKABLE_LENGTH else f"(?<![A-Za-z0-9]){pattern}(?![A-Za-z0-9])"


class PersonalDetails:
    """The names, addresses, National Insurance numbers and dates of birth in one return."""

    def __init__(self, values: Iterable[str]) -> None:
        self._by_first_word: dict[str, set[str]] = {}
        self._words: set[str] = set()
        for value in values:
            self._words.update(word for word in _WORD.findall(value) if len(word) > 1)
            for spelling in _spellings(value):
                self._by_first_word.setdefault(_WORD.findall(spelling)[0], set()).add(spelling)

    def values_masked(self, text: str) -> str:
        """Mask each whole value. The ordinary words and dates of a receipt are left as they are."""
        pieces, position = [], 0
        for word in _WORD.finditer(text):
            start = word.start()
            quoted = [each for each in self._by_first_word.get(word[0], ()) if _is_at(each, text, start)]
            if quoted and start >= position:
                pieces += [text[position:start], HIDDEN]
                position = start + max(map(len, quoted))
        return "".join(pieces) + text[position:]

    def words_masked(self, text: str) -> str:
        """Mask each whole value, and each word of one, because an error may quote only part of a value."""
        return _WORD.sub(lambda word: HIDDEN if word[0] in self._words else word[0], self.values_masked(text))


def _spellings(value: str) -> set[str]:
    """Return the ways in which a reply may quote a value.

    The set is empty for a value that is too short to identify anyone, such as an initial or a house number.
    """
    value = re.sub(r"^\W+", "", " ".join(value.split()))
    if len(value) < 2 or (value.isdigit() and len(value) < 5):
        return set()
    return {value, value.upper(), _ISO_DATE.sub(r"\3/\2/\1", value)}


def _is_at(value: str, text: str, start: int) -> bool:
    return text.startswith(value, start) and not _WORD.match(text, start + len(value))


def masked_xml(content: bytes, masked: Callable[[str], str]) -> bytes:
    """Apply a mask to every text, attribute, comment and processing instruction of a reply.

    Args:
        content: A reply that ``read_reply`` has read, and that is therefore well formed and within the limits.
        masked: A function that takes a value and returns it with the sensitive parts masked.

    Returns:
        The same bytes if there was nothing to mask. Otherwise, the masked document in UTF-8.
    """
    document = minidom.parseString(content)
    original = document.toxml()
    elements = document.getElementsByTagName("*")
    for element in elements:
        for name, value in element.attributes.items():
            element.setAttribute(name, masked(value))
        # CDATA or a comment can divide one value among several nodes.
        nodes = [node for node in element.childNodes if isinstance(node, minidom.Text)]
        text = "".join(node.data for node in nodes)
        words = " ".join(text.split())
        if element.localName not in _BASE_64_ELEMENTS and (masked(text), masked(words)) != (text, words):
            element.insertBefore(document.createTextNode(masked(" ".join(masked(text).split()))), nodes[0])
            for node in nodes:
                element.removeChild(node)
    for child in itertools.chain(document.childNodes, *(element.childNodes for element in elements)):
        if isinstance(child, minidom.Comment | minidom.ProcessingInstruction):
            child.data = masked(child.data)
    return content if document.toxml() == original else document.toxml(encoding="UTF-8")
