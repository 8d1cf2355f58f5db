"""A return in its GovTalk envelope, ready to send.

One pass over the file records the header's values and byte offsets, and hashes the Body. To make a request, two parts
of the header are replaced in the bytes themselves, so the Body is sent exactly as it was written.
"""

import re
from typing import NamedTuple

from attrs import evolve

from rti_edi.gateway import requests
from rti_edi.gateway.masking import PersonalDetails, Secrets, masked_xml
from rti_edi.loader.gateway import gateway_spec, placeholder_password
from rti_edi.model.envelope import Mode
from rti_edi.model.errors import ReadError, UsageError
from rti_edi.model.submission import Attempt
from rti_edi.syntax import limits, xml
from rti_edi.syntax.canonical import Canonical
from rti_edi.syntax.xml_parser import Parser

_DETAILS = ("Header", "MessageDetails")
_IDENTITY = ("Header", "SenderDetails", "IDAuthentication")
_AUTHENTICATION = (*_IDENTITY, "Authentication")
_MARK = ("Body", "IRenvelope", "IRheader", "IRmark")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_Path = tuple[str, ...]


class _Content(NamedTuple):
    """The byte range from an element's first child to its end tag, and the namespace prefix of the element."""

    start: int
    end: int
    prefix: str


class Document:
    """A GovTalk XML file that asks for a return to be filed.

    Args:
        content: The bytes of the file.
        password: The password to send in place of the one in the file.

    Attributes:
        content: The bytes of the file.
        message_class: The GovTalk Class, such as ``HMRC-PAYE-RTI-EPS``.
        mode: ``live``, ``test`` or ``test-in-live``.
        sender: The SenderID, or an empty string.
        irmark: The hash of the Body, in base 64.
        has_right_irmark: Whether the file carries that hash as its IRmark.
        encoding: The name of the file's encoding, in lower case.

    Raises:
        ReadError: The content is not XML, has no GovTalk envelope, or does not ask for a return to be filed.
        UsageError: The password has a character that XML cannot carry.
    """

    def __init__(self, content: bytes, password: str | None = None) -> None:
        if password and _NOT_IN_XML.search(password):
            raise UsageError("The password has a control character, which XML cannot carry.")
        self.content = content
        self._outline = outline = _HeaderReader(content)
        asks = (outline.text(*_DETAILS, "Qualifier"), outline.text(*_DETAILS, "Function") or "submit")
        if asks != ("request", "submit") or not outline.digests:
            raise ReadError("This GovTalk message does not ask for a return to be filed.")
        self.message_class = outline.text(*_DETAILS, "Class")
        self.mode = _mode(self.message_class, outline.text(*_DETAILS, "GatewayTest"))
        self.sender = outline.text(*_IDENTITY, "SenderID")
        # If the Body was edited, the IRmark in the file is stale and would identify a different return.
        claimed = outline.text(*_MARK)
        self.has_right_irmark = claimed in outline.digests
        self.irmark = claimed if self.has_right_irmark else outline.digests[0]
        self.encoding = outline.encoding
        self._secrets = Secrets(filter(None, (password, *outline.passwords)), outline.secrets)
        chosen = password or outline.password_in_clear
        self._password = chosen if chosen.strip() and placeholder_password() not in chosen else ""

    @property
    def credentials(self) -> requests.Credentials | None:
        """The credentials to send. None if the sender ID or password is missing, or the password is a placeholder."""
        if not (self.sender and self._password):
            return None
        return requests.Credentials(self.sender, self._password, self._outline.text(*_AUTHENTICATION, "Role"))

    def request(self, attempt: Attempt, credentials: requests.Credentials) -> bytes:
        """Build the request that submits this return.

        Args:
            attempt: The attempt whose transaction ID goes in the header.
            credentials: The sender ID and password that go in the header.

        Returns:
            The file with those parts of its header replaced.
        """
        details, identity = self._outline.contents[_DETAILS], self._outline.contents[_IDENTITY]
        audit_id = self._outline.text(*_DETAILS, "AuditID")
        replacements = {
            details: requests.message_details("submit", attempt, details.prefix, audit_id),
            identity: requests.id_authentication(credentials, identity.prefix),
        }
        sent = self.content
        for part in sorted(replacements, reverse=True):
            new = replacements[part].encode(_encoding(self.content), "xmlcharrefreplace")
            sent = sent[: part.start] + new + sent[part.end :]
        return sent

    def without_secrets(self, text: str) -> str:
        """Mask this file's passwords and bank numbers.

        Args:
            text: A value from one of HMRC's replies.

        Returns:
            The text with each secret masked.
        """
        return self._secrets.masked(text)


def without_personal_details(attempt: Attempt, document: Document) -> Attempt:
    """Return the attempt with the return's personal details masked in HMRC's errors, messages and receipt.

    A ledger stores attempts in this form.
    """
    if not (attempt.errors or attempt.messages or attempt.receipt):
        return attempt
    people = PersonalDetails(document._outline.personal_values)
    errors = (
        error._replace(text=people.words_masked(error.text), location=people.values_masked(error.location))
        for error in attempt.errors
    )
    return evolve(
        attempt,
        errors=tuple(errors),
        messages=tuple(map(people.values_masked, attempt.messages)),
        receipt=attempt.receipt and masked_xml(attempt.receipt, people.values_masked),
    )


def _mode(message_class: str, gateway_test: str) -> Mode:
    if not re.fullmatch("([+-]?[0-9]+)?", gateway_test):
        raise ReadError("GatewayTest is not a number, so the mode of this message is not known.")
    if gateway_test.strip("+-0"):
        return "test"
    return "test-in-live" if message_class.endswith("-TIL") else "live"


def _encoding(content: bytes) -> str:
    """Choose the encoding for new header text. Every supported encoding except UTF-16 is a superset of ASCII."""
    if content.startswith((b"\xff\xfe", b"<\x00")):
        return "utf-16-le"
    return "utf-16-be" if content.startswith((b"\xfe\xff", b"\x00<")) else "ascii"


class _HeaderReader:
    """Parses the file and keeps what sending needs. A path is a tuple of local names, starting below the root."""

    def __init__(self, content: bytes) -> None:
        self.contents: dict[_Path, _Content] = {}
        self.passwords: list[str] = []
        self.password_in_clear = ""
        self.secrets: set[str] = set()
        self.personal_values: set[str] = set()
        self._texts: dict[_Path, str] = {}  # of the last element at each path of the header, and the IRmark
        self._names: list[str] = []
        self._first_child: dict[_Path, int] = {}
        self._pieces: list[str] = []
        self._secret_elements = gateway_spec().secret_elements
        self._personal_elements = gateway_spec().personal_elements
        self._canonical = canonical = Canonical("Body", "IRmark")
        reader = Parser()
        self._parser = parser = reader.expat
        canonical.connect(parser)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        try:
            for chunk in reader.admit([content]):
                reader.parse(chunk)
                canonical.flush()
            reader.close()
        except xml.XmlRefused:
            raise ReadError("This is not XML that can be read.") from None
        self.digests = canonical.digests()
        self.encoding = reader.encoding

    def text(self, *path: str) -> str:
        return self._texts.get(path, "").strip()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, local, _ = xml.split(name)
        if not self._names and (namespace, local) != (gateway_spec().namespace, "GovTalkMessage"):
            raise ReadError("This XML has no GovTalk envelope.")
        if len(self._names) > limits.NESTING:
            raise xml.XmlRefused("limit-exceeded")
        if (parent := tuple(self._names[1:])) in (_DETAILS, _IDENTITY):
            self._first_child.setdefault(parent, self._parser.CurrentByteIndex)
        self._canonical.start(name, attributes)
        self._names.append(local)
        self._pieces.clear()

    def _text(self, text: str) -> None:
        self._canonical.text(text)
        self._pieces.append(text)

    def _end(self, name: str) -> None:
        self._canonical.end(name)
        path, text = tuple(self._names[1:]), "".join(self._pieces)
        if text.strip() and not self._personal_elements.isdisjoint(self._names):
            self.personal_values.add(text)
        self._pieces.clear()
        if self._names.pop() in self._secret_elements and text.strip():
            self.secrets.add(text.strip())
        if path == _MARK or path[:1] == ("Header",):
            self._texts[path] = text
        if path in self._first_child:
            start = self._first_child.pop(path)
            self.contents[path] = _Content(start, self._parser.CurrentByteIndex, xml.split(name)[2])
        if path == (*_AUTHENTICATION, "Value") and text.strip():
            self.passwords.append(text)
            if self.text(*_AUTHENTICATION, "Method") == "clear":
                self.password_in_clear = self.password_in_clear or text
