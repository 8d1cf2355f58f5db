"""Explains one of HMRC's replies when it is given to ``check`` or ``show`` in place of a return."""

import itertools
from collections.abc import Iterator

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.codec.replies import Reply, read_reply
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import counted
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.secrets import mask_numbers
from rti_edi.syntax import limits
from rti_edi.syntax.tree import LONGEST_DOCUMENT


def reading_of_reply(opening: bytes, rest: Iterator[bytes], options: Options) -> Reading | None:
    """Describe a reply. Returns None for any other document, and may by then have consumed part of ``rest``."""
    if gateway_spec().namespace.encode() not in opening.replace(b"\0", b""):
        return None
    reply = read_reply(opening + b"".join(itertools.islice(rest, LONGEST_DOCUMENT // limits.CHUNK)))
    if reply.kind == "unreadable":
        return None
    if options.observe:
        for said, meaning in _explained(reply):
            options.observe(NOWHERE, said, meaning)
    message = f"This is {_description(reply)}. It is not a return, so there is nothing to check."
    return refusal(options, "unsupported-message", message, Place(1, 1, 0))


def _description(reply: Reply) -> str:
    numbers = ", ".join(dict.fromkeys(error.number for error in reply.errors if error.number))
    return {
        "acknowledgement": "HMRC's reply that it has a return, and has not judged it yet (an acknowledgement)",
        "success": "HMRC's reply that it accepted a return (a success response)",
        "error": f"HMRC's reply with error {numbers}" if numbers else "HMRC's reply with an error",
        "deleted": "HMRC's reply that it has deleted an answer",
        "list": "HMRC's reply with a list of the submissions that it holds",
    }[reply.kind]


def _explained(reply: Reply) -> Iterator[tuple[str, str]]:
    """Yield each part of the reply with its meaning."""
    facts = [
        ("Class", reply.message_class, "The kind of return"),
        ("TransactionID", reply.transaction_id, "The sender's name for the submission"),
        ("CorrelationID", reply.correlation_id, "HMRC's name for the submission"),
        ("IRmark", reply.irmark, "The receipt is for the return that has this mark"),
        ("AcceptedTime", reply.accepted_at, "When HMRC accepted it"),
    ]
    if reply.kind == "acknowledgement":
        seconds = gateway_spec().default_poll_interval if reply.poll_interval is None else reply.poll_interval
        facts.append(("ResponseEndPoint", reply.endpoint, f"Poll here after {counted(seconds, 'second')}"))
    yield from ((f"{name} {value}", meaning) for name, value, meaning in facts if value)
    yield from (("Message", message) for message in reply.messages)
    for record in reply.records:
        meaning = f"Transaction {record.transaction_id or 'with no ID'}, received {record.timestamp}: {record.status}"
        yield f"StatusRecord {record.correlation_id}", meaning
    for error in (*reply.errors, *reply.details):
        known = gateway_spec().errors.get(error.number)
        # The file that was sent is not available, so anything that could be an account number is masked.
        words = [f'HMRC says: "{mask_numbers(error.text)}"']
        words += [f"It is at {error.location}."] if error.location else []
        words += [known.explanation, known.remedy] if known else []
        yield f"Error {error.number}", " ".join(words)
