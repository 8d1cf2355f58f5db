"""How a message travels: who sends it, under what reference, and whether it is a test."""

from datetime import datetime
from typing import Literal

from attrs import field, frozen

from rti_edi.model.lists import texts

Mode = Literal["live", "test", "test-in-live"]


@frozen(kw_only=True)
class Agent:
    """The bureau or accountant that files in XML for an employer."""

    id: str | None = None
    company: str | None = None
    address_lines: tuple[str, ...] = field(default=(), converter=texts)
    postcode: str | None = None
    country: str | None = None
    contact_title: str | None = None
    contact_forenames: tuple[str, ...] = field(default=(), converter=texts)
    contact_surname: str | None = None
    email: str | None = None
    telephone: str | None = None


@frozen(kw_only=True)
class Envelope:
    """Routing for a message. Writing needs ``mode`` and ``sender``, and for EDI ``icr``: none is ever guessed."""

    mode: Mode | None = None
    sender: str | None = None
    recipient: str | None = None
    icr: str | None = None
    prepared: datetime | None = None
    password: str | None = field(default=None, repr=False)
    sender_role: str | None = None
    agent: Agent | None = None
