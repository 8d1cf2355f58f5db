"""The base class of the report formats, and the ``Report`` that ``check`` returns."""

import importlib
from collections.abc import Iterable, Iterator

import attrs

from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.model.findings import Result
from rti_edi.model.remedies import Naming, in_python
from rti_edi.report.overview import Overview

NAMES = ("text", "csv", "json", "html", "ack")
TRUNCATED = f"This message has more than {MOST_FINDINGS:,} errors or warnings: the rest are not listed."
WITHOUT_OWN_RULES = {
    "Accepted": "Only your own rules reject it. HMRC's rules alone would accept it.",
    "Rejected": "HMRC's rules reject it, as well as your own.",
    "Unsupported": "Your own rules reject it. It could not be checked in full against HMRC's.",
}
ADVICE_IS_OURS = "Advice is about mistakes that HMRC accepts, and changes no verdict."


@attrs.define
class Summary:
    """The counts of a whole report."""

    accepted: int = 0
    rejected: int = 0
    unsupported: int = 0
    errors: int = 0
    warnings: int = 0
    ignored: int = 0
    advice: int = 0
    types: set[str | None] = attrs.field(factory=set, eq=False, repr=False)  # of the results
    overview: Overview = attrs.field(factory=Overview, eq=False, repr=False)  # filled by the formats that show it

    def count(self, result: Result) -> None:
        self.types.add(result.type)
        if result.status == "Accepted":
            self.accepted += 1
        elif result.status == "Rejected":
            self.rejected += 1
        else:
            self.unsupported += 1
        for finding in result.findings:
            if finding.severity == "error":
                self.errors += 1
            else:
                self.warnings += 1
            if finding.ignored:
                self.ignored += 1
        self.advice += len(result.advice)

    def counts(self) -> dict[str, int]:
        """The summary as the JSON report has it."""
        return {field.name: getattr(self, field.name) for field in attrs.fields(Summary) if field.eq}

    def add_counts(self, other: "Summary") -> None:
        for name, number in other.counts().items():
            setattr(self, name, getattr(self, name) + number)
        self.types |= other.types

    def merge(self, later: "Summary") -> None:
        self.add_counts(later)
        self.overview.merge(later.overview)

    @property
    def messages(self) -> int:
        return self.accepted + self.rejected + self.unsupported

    @property
    def all_accepted(self) -> bool:
        return self.accepted == self.messages > 0

    @property
    def needs_attention(self) -> bool:
        """Whether anything is not accepted, or has a warning or advice."""
        return not self.all_accepted or self.warnings > 0 or self.advice > 0


class Format:
    """A report format. A report is a head, an entry for each result with ``between`` between them, and a tail.

    An entry may depend on earlier entries for the same file, but never on another file's. Files can therefore be
    reported by separate processes, and the parts joined.

    Attributes:
        colour: Whether to use terminal colours.
        quiet: Whether a text report leaves out the messages that need no attention.
        advice: Whether a CSV report includes advice.
        naming: Gives the front end's name for an option that the report suggests.
    """

    between = ""
    wants_byte_order_mark = False
    has_overview = False

    def __init__(
        self, colour: bool = False, *, quiet: bool = False, advice: bool = False, naming: Naming = in_python
    ) -> None:
        self.naming = naming
        self.colour = colour
        self.quiet = quiet
        self.advice = advice
        self.start_file()

    def start_file(self) -> None:
        """Reset any state that was kept from earlier entries."""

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
            if self.has_overview and (result.findings or result.advice):
                summary.overview.add(result)
            yield separator + self.entry(result)

    def render(self, results: Iterable[Result]) -> str:
        summary = Summary()
        return "".join([self.head(), *self.entries(results, summary), self.tail(summary)])


def named(
    name: str, colour: bool = False, *, quiet: bool = False, advice: bool = False, naming: Naming = in_python
) -> Format:
    """Create the format with this name. The other arguments are the attributes of ``Format``."""
    form: type[Format] = importlib.import_module(f"rti_edi.report.as_{name}").FORMAT
    return form(colour, quiet=quiet, advice=advice, naming=naming)


def shows_advice(name: str) -> bool:
    """Whether a format shows advice without being asked to."""
    return name not in ("csv", "ack")


@attrs.frozen(kw_only=True)
class Report:
    """The results of a check.

    Attributes:
        results: One result for each message, in the order of the input.
    """

    results: tuple[Result, ...]

    @property
    def accepted(self) -> bool:
        """Whether there is at least one message, and every one is accepted."""
        return bool(self.results) and all(result.accepted for result in self.results)

    def to_text(self) -> str:
        """Return the report as ``rti-edi check`` prints it."""
        return named("text").render(self.results)

    def to_csv(self, *, advice: bool = False) -> str:
        """Return the acknowledgement: a row for each finding, or one row for a message with none.

        For Excel, save it with ``encoding="utf-8-sig", newline=""``.

        Args:
            advice: Whether to add a row for each piece of advice.
        """
        return named("csv", advice=advice).render(self.results)

    def to_json(self) -> str:
        """Return the report as JSON, with a ``format_version``, the ``results`` and a ``summary``."""
        return named("json").render(self.results)

    def to_html(self) -> str:
        """Return the report as one web page that needs no other file. Save it as UTF-8."""
        return named("html").render(self.results)
