"""What ``rti-edi ledger`` shows of sending: the returns that are not settled, and the receipts of those that are."""

import base64
from collections.abc import Iterator
from datetime import UTC, datetime

import click

from rti_edi.cli import options, output
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import opened
from rti_edi.model.errors import UsageError
from rti_edi.report.escaping import printable


def unsettled(path: str, scheme: str | None, year: str | None) -> list[dict[str, str | None]]:
    """The attempts that are pending or unknown."""
    with opened(path) as store:
        # Adding an unknown return by hand is the user's word that HMRC has it.
        found = [
            saved
            for saved in store.attempts.unsettled()
            if saved.attempt.state == "pending"
            or saved.replaces
            or not store.entries(substance=saved.substance, void=False)
        ]
    return [
        {
            "state": saved.attempt.state,
            "paye_scheme": saved.paye_scheme,
            "type": saved.type,
            "mode": saved.attempt.key.mode,
            "file": saved.file,
            "sent": _sent(saved),
            "transaction_id": saved.attempt.transaction_id,
            "correlation_id": saved.attempt.correlation_id,
            "gateway": saved.attempt.key.url,
        }
        for saved in found
        if (not scheme or scheme.upper() == saved.paye_scheme)
        and (not year or year.replace("/", "-") == saved.tax_year)
    ]


def unsettled_lines(rows: list[dict[str, str | None]]) -> Iterator[str]:
    if rows:
        yield "Sent, and not settled. Submitting a file again carries on with it, or says what to do."
    for row in rows:
        words = [row[name] for name in ("state", "paye_scheme", "type", "mode", "file", "sent")]
        yield f"  {'  '.join(filter(None, words))}  transaction {row['transaction_id']}"


def _sent(saved: SavedAttempt) -> str:
    return datetime.fromtimestamp(saved.attempt.started_at, UTC).isoformat(timespec="seconds")


@click.command()
@click.argument("number", type=click.IntRange(1, 10**18), metavar="ENTRY")
@options.ledger_option(name="path", required=True)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(("text", "xml")),
    default="text",
    show_default=True,
    help="xml is the gateway's whole reply, with its signature.",
)
def receipt(number: int, path: str, format_name: str) -> None:
    """Print the proof of filing for an entry that submit recorded."""
    with opened(path) as store:
        accepted = store.attempts.where(entry=number)
        if not store.entries(number=number):
            raise UsageError(f"The ledger has no entry {number}. For the numbers, see: rti-edi ledger list.")
    if not accepted:
        raise UsageError(f"Entry {number} was added by hand, so the ledger has no receipt for it.")
    with output.destination(None) as out:
        if format_name == "xml":
            out.write(accepted[-1].attempt.receipt or b"")
        else:
            out.write(output.encoded("\n".join(_receipt_text(saved) for saved in accepted)))


def _receipt_text(saved: SavedAttempt) -> str:
    attempt, key = saved.attempt, saved.attempt.key
    rows = [
        ("Entry", str(saved.entry)),
        ("Return", ", ".join(filter(None, (saved.type, saved.paye_scheme, saved.file)))),
        ("Mode", key.mode if key.mode == "live" else f"{key.mode}, which files nothing"),
        ("Gateway", key.url),
        ("Sent", _sent(saved)),
        ("Accepted at", attempt.accepted_at),
        ("Transaction ID", attempt.transaction_id),
        ("Correlation ID", attempt.correlation_id),
        ("IRmark", f"{key.irmark} ({base64.b32encode(base64.b64decode(key.irmark)).decode()})"),
        *(("Message", message) for message in attempt.messages),
    ]
    return "".join(f"{name:<15} {printable(value)}\n" for name, value in rows if value)
