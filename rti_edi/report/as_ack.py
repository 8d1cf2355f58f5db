"""The acknowledgement that section 12 of PayslipXML 2.0 defines: a positive or negative Ack for each payslip.

Every non-ASCII character is written as a character reference, so the output is valid ISO-8859-15 in any encoding.
"""

import hashlib
import re
from datetime import datetime

from rti_edi.loader.catalogue import built_in
from rti_edi.model.findings import Finding, Result
from rti_edi.model.remedies import Option, Remedy
from rti_edi.report.escaping import LONGEST_LINE, fitted, printable
from rti_edi.report.formats import Format, Summary

_MOST_CAUSES = 5
_USE_CSV = Remedy(Option.FORMAT, "Its acknowledgement is the CSV report: use {option}.", "csv")
_ACK = """\
  <Ack>
    <Id>{id}</Id>
    <Timestamp>{now}</Timestamp>
    <ReferencedMessage>
      <MessageId>{reference}</MessageId>
      <Timestamp>{timestamp}</Timestamp>
    </ReferencedMessage>
    <Response>{response}</Response>{description}
  </Ack>
"""


class Ack(Format):
    def head(self) -> str:
        return '<?xml version="1.0" encoding="ISO-8859-15"?>\n<Acks>\n'

    def entry(self, result: Result) -> str:
        now = f"{datetime.now():%Y%m%dT%H%M%S}"  # an Ack states the real time, even with --today
        identity = ascii((now, result.file, result.index, result.reference, result.timestamp))
        is_payslip = any(each.ack and each.name == result.type for each in built_in().manifests())
        if is_payslip or result.type is None:
            why_not = _causes(result)
        else:
            why_not = f"This is {result.type}, not a payslip.{_USE_CSV.in_words(self.naming)}"
        return _ACK.format(
            id=hashlib.sha256(identity.encode()).hexdigest()[:20],
            now=now,
            reference=_text(result.reference if is_payslip else None),
            timestamp=_text(result.timestamp),
            response="NEG" if why_not else "POS",
            description=f"\n    <Description>{_text(printable(why_not))}</Description>" if why_not else "",
        )

    def tail(self, summary: Summary) -> str:
        return "</Acks>\n"


def _causes(result: Result) -> str:
    if result.accepted:
        return ""
    causes = [finding for finding in result.findings if finding.severity == "error"] or result.findings
    sentences = [_cause(finding) for finding in causes[:_MOST_CAUSES]]
    if len(causes) > _MOST_CAUSES:
        sentences.append(f"And {len(causes) - _MOST_CAUSES:,} more.")
    return " ".join(sentences)


def _cause(finding: Finding) -> str:
    return f"Line {finding.line}: {finding.message}" if finding.line else finding.message


def _text(value: str | None) -> str:
    return _escaped(fitted(value or "", LONGEST_LINE - 50, _escaped))


def _escaped(value: str) -> str:
    """Escape text for XML. A character that XML cannot contain becomes U+FFFD."""
    carried = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", value)
    return re.sub("[^ -~]|[&<>]", lambda found: f"&#{ord(found[0])};", carried)


FORMAT = Ack
