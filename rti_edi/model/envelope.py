"""How a message travels: who sends it, under what reference, and whether it is a test."""

from datetime import datetime
from typing import Literal

from attrs import field, frozen

from rti_edi.model.lists import texts

Mode = Literal["live", "test", "test-in-live"]


@frozen(kw_only=True)
class Agent:
    """The bureau or accountant that files an XML return for an employer.

    Attributes:
        id: The agent's reference.
        company: The name of the agent's firm.
        address_lines: The firm's address, without the postcode or country.
        postcode: The firm's postcode.
        country: The firm's country.
        contact_title: The title of the person to contact, such as Ms.
        contact_forenames: The contact's forenames.
        contact_surname: The contact's surname.
        email: The contact's email address.
        telephone: The contact's telephone number.
    """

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
    """The routing details of a message.

    Writing needs ``mode`` and ``sender``, and EDI also needs ``icr``. None of these is ever guessed.

    Attributes:
        mode: Whether the message is live, a test, or a test sent to the live service.
        sender: The sender's ID: the EDI mailbox, or the Government Gateway user ID.
        recipient: The EDI mailbox to send to. The default is HMRC.
        icr: The interchange control reference, which numbers each EDI interchange of a sender.
        prepared: When the message was prepared.
        password: The Government Gateway password. It is left out of ``repr``.
        sender_role: Who is sending an XML return, such as Employer or Agent.
        agent: The agent who files for the employer, if there is one.
    """

    mode: Mode | None = None
    sender: str | None = None
    recipient: str | None = None
    icr: str | None = None
    prepared: datetime | None = None
    password: str | None = field(default=None, repr=False)
    sender_role: str | None = None
    agent: Agent | None = None
