"""The parts of ``rti-edi ledger`` that report on sending: unsettled returns, rejected returns and receipts."""

import base64
from collections.abc import Iterator
from datetime import UTC, datetime

import click

from rti_edi.cli import options, output
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import opened
from rti_edi.model.errors import UsageError
from rti_edi.report.escaping import printable

_MOST_ERRORS_SHOWN = 10  # of one rejected return


def unsettled(path: str, scheme: str | None, year: str | None) -> list[dict[str, str | None]]:
    """Describe the attempts that are pending or unknown."""
    with opened(path) as store:
        found = store.attempts.unsettled(**_filter(scheme, year))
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
    ]


def unsettled_lines(rows: list[dict[str, str | None]]) -> Iterator[str]:
    if rows:
        yield "Sent, and not settled. Submit a file again to continue with it, or to be told what to do."
    for row in rows:
        words = [row[name] for name in ("state", "paye_scheme", "type", "mode", "file", "sent")]
        yield f"  {'  '.join(filter(None, words))}  transaction {row['transaction_id']}"


def rejected_lines(path: str, scheme: str | None, year: str | None) -> list[str]:
    """Describe the last rejection of each return, with HMRC's errors."""
    lines = []
    with opened(path) as store:
        rejections = {each.attempt.key: each for each in store.attempts.in_states("rejected", **_filter(scheme, year))}
        for key, saved in rejections.items():
            words = ("rejected", saved.paye_scheme, saved.type, key.mode, saved.file, _sent(saved))
            entry = store.attempts.where(**key._asdict())[-1].entry
            since = f"  (sent again, and accepted as entry {entry})" if entry else ""
            lines.append(f"  {'  '.join(filter(None, words))}  transaction {saved.attempt.transaction_id}{since}")
            errors = saved.attempt.errors
            lines += [f"      Error {error.number}: {error.text}" for error in errors[:_MOST_ERRORS_SHOWN]]
            if len(errors) > _MOST_ERRORS_SHOWN:
                lines.append(f"      and {len(errors) - _MOST_ERRORS_SHOWN:,} more")
    return ["Sent, and rejected by HMRC.", *lines] if lines else []


def _filter(scheme: str | None, year: str | None) -> dict[str, str]:
    wanted = {"paye_scheme": scheme and scheme.upper(), "tax_year": year and year.replace("/", "-")}
    return {column: value for column, value in wanted.items() if value}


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
