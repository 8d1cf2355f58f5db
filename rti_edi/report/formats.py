"""What every format of report has in common, and the report of the Python API."""

import importlib
from collections.abc import Iterable, Iterator

import attrs

from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.model.findings import Result

NAMES = ("text", "csv", "json", "html", "ack")
TRUNCATED = f"This message has more than {MOST_FINDINGS:,} errors or warnings: the rest are not listed."


@attrs.define
class Summary:
    accepted: int = 0
    rejected: int = 0
    unsupported: int = 0
    errors: int = 0
    warnings: int = 0
    ignored: int = 0

    def count(self, result: Result) -> None:
        if result.status == "Accepted":
            self.accepted += 1
        elif result.status == "Rejected":
            self.rejected += 1
        else:
            self.unsupported += 1
        for finding in result.findings:
            self.errors += finding.severity == "error"
            self.warnings += finding.severity == "warning"
            self.ignored += finding.ignored

    def merge(self, other: "Summary") -> None:
        for name, number in attrs.asdict(other).items():
            setattr(self, name, getattr(self, name) + number)

    @property
    def messages(self) -> int:
        return self.accepted + self.rejected + self.unsupported

    @property
    def all_accepted(self) -> bool:
        return self.accepted == self.messages > 0


class Format:
    """A report is a head, the entries with ``between`` between them, and a tail."""

    between = ""
    wants_byte_order_mark = False

    def __init__(self, colour: bool = False) -> None:
        self.colour = colour

    def head(self) -> str:
        return ""

    def entry(self, result: Result) -> str:
        raise NotImplementedError

    def tail(self, summary: Summary) -> str:
        return ""

    def entries(self, results: Iterable[Result], summary: Summary) -> Iterator[str]:
        for result in results:
            separator = self.between if summary.messages else ""
            summary.count(result)
            yield separator + self.entry(result)

    def render(self, results: Iterable[Result]) -> str:
        summary = Summary()
        return "".join([self.head(), *self.entries(results, summary), self.tail(summary)])


def named(name: str, colour: bool = False) -> Format:
    form: Format = importlib.import_module(f"rti_edi.report.as_{name}").FORMAT(colour)
    return form


@attrs.frozen(kw_only=True)
class Report:
    """The results of a check, in the order of the input."""

    results: tuple[Result, ...]

    @property
    def accepted(self) -> bool:
        """Whether there is at least one message, and every one is accepted."""
        return bool(self.results) and all(result.accepted for result in self.results)

    def to_text(self) -> str:
        return named("text").render(self.results)

    def to_csv(self) -> str:
        """The acknowledgement. For Excel, save it with ``encoding="utf-8-sig", newline=""``."""
        return named("csv").render(self.results)

    def to_json(self) -> str:
        return named("json").render(self.results)

    def to_html(self) -> str:
        """One page that needs no other file. Save it as UTF-8."""
        return named("html").render(self.results)
