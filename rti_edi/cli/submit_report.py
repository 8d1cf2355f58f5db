"""Builds the report that ``submit`` prints, and chooses its exit status."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import get_args

import attrs

from rti_edi.cli import output
from rti_edi.cli.naming import name_of_option
from rti_edi.engine.wording import counted
from rti_edi.model.submission import State, Submission
from rti_edi.report.as_json import finding_data
from rti_edi.report.as_text import finding_lines
from rti_edi.report.escaping import printable

FORMAT_VERSION = 1
UNSETTLED = 3
_MISSING_FROM_COMMAND = ("live-not-allowed", "password-missing")
_FILES_NOTHING = {
    "test": "It is a test, and files nothing.",
    "test-in-live": "It is a test in live, and files nothing.",
}


def exit_status(submissions: list[Submission]) -> int:
    if all(each.accepted and not _is_overridden(each) for each in submissions):
        return output.ACCEPTED
    for each in submissions:
        codes = {finding.code for finding in each.findings}
        if codes.intersection(_MISSING_FROM_COMMAND) or (each.state == "not-sent" and "service-unreachable" in codes):
            return output.CANNOT
    return UNSETTLED if any(each.state in ("pending", "unknown") for each in submissions) else output.NOT_ACCEPTED


def _is_overridden(submission: Submission) -> bool:
    """Return whether a later return has replaced this return's figures at HMRC.

    A replacement by a later file of the same command does not count.
    """
    return any(finding.code == "followed-by-later" for finding in submission.findings)


def as_json(submissions: list[Submission]) -> str:
    """Write the JSON report in ASCII, with one line for each submission."""
    lines = []
    for each in submissions:
        data = attrs.asdict(each, recurse=False)
        for name in ("findings", "advice"):
            data[name] = [finding_data(finding.worded(name_of_option)) for finding in data[name]]
        lines.append(json.dumps(data).replace("\x7f", "\\u007f"))
    return f'{{"format_version": {FORMAT_VERSION}, "submissions": [\n' + ",\n".join(lines) + "\n]}\n"


def as_text(submissions: list[Submission], gateway: str | None, colour: bool, quiet: bool = False) -> str:
    shown = [each for each in submissions if not quiet or not each.accepted or each.findings or each.advice]
    if not shown:
        return ""
    lines = [line for each in shown for line in _lines_for(each, colour)]
    states = Counter(each.state for each in submissions)
    counts = ", ".join(f"{states[state]:,} {state}" for state in get_args(State) if states[state])
    lines += ["", f"{counted(len(submissions), 'file')}: {counts}."]
    if gateway:
        lines.append(f"The gateway was {printable(gateway)}.")
    if states["pending"]:
        lines.append("Run the same command again to continue. Nothing will be filed twice.")
    return "\n".join(lines) + "\n"


def _lines_for(submission: Submission, colour: bool) -> Iterator[str]:
    file = printable(submission.file or "<input>")
    for finding in (*submission.findings, *submission.advice):
        yield from finding_lines(file, finding.worded(name_of_option), colour)
    about = ", ".join(filter(None, (submission.type, submission.mode, submission.paye_scheme)))
    line = f"{file}{f' ({about})' if about else ''}: {submission.state}"
    if submission.accepted:
        line += "" if submission.sent_now else ", sent by an earlier run"
        line += f", ledger entry {submission.entry}" if submission.entry else ""
        line += f", replaced by entry {submission.replaced_by}." if submission.replaced_by else "."
        line += f" {_FILES_NOTHING[submission.mode]}" if submission.mode in _FILES_NOTHING else ""
    yield printable(line)
    details = {
        "transaction": submission.transaction_id,
        "correlation": submission.correlation_id,
        "accepted at": submission.accepted_at,
    }
    if submission.transaction_id:
        yield "    " + printable(", ".join(f"{name} {value}" for name, value in details.items() if value))
    yield from (f"    {printable(message)}" for message in submission.messages)
