"""The answer that PayslipXML 2.0 defines in its section 12: an Ack for each payslip, POS or NEG.

Every character beyond ASCII is a numbered reference, so the bytes are ISO-8859-15 however the text is saved.
"""

import hashlib
import re
from datetime import datetime

from rti_edi.loader.catalogue import built_in
from rti_edi.model.findings import Finding, Result
from rti_edi.report.escaping import LONGEST_LINE, fitted, printable
from rti_edi.report.formats import Format, Summary

_MOST_CAUSES = 5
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
        now = f"{datetime.now():%Y%m%dT%H%M%S}"  # an Ack states when it was made, whatever day was judged
        identity = ascii((now, result.file, result.index, result.reference, result.timestamp))
        is_payslip = any(each.ack and each.name == result.type for each in built_in().manifests())
        why_not = _causes(result) if is_payslip or result.type is None else f"This is {result.type}, not a payslip."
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
    return _spelt(fitted(value or "", LONGEST_LINE - 50, _spelt))


def _spelt(value: str) -> str:
    """The same text to a parser, if XML can carry it."""
    carried = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", value)
    return re.sub("[^ -~]|[&<>]", lambda found: f"&#{ord(found[0])};", carried)


FORMAT = Ack
