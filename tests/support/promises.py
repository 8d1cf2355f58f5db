"""What must hold for any bytes at all. The properties and tools/fuzz share it."""

import io
import json
import warnings

import rti_edi
from rti_edi.codec.options import Options
from rti_edi.intake.detect import read_stream
from rti_edi.report import formats

ENVELOPE = rti_edi.Envelope(sender="SENDERID", icr="1", mode="test")


def keeps_its_promises(data, today):
    report = rti_edi.check(data, today=today)
    assert report.results
    for result in report.results:
        assert (result.status == "Rejected") == any(finding.severity == "error" for finding in result.findings)
        for finding in result.findings:
            assert finding.message
            assert finding.offset is None or 0 <= finding.offset <= len(data)

    rendered = {name: formats.named(name).render(report.results) for name in formats.NAMES}
    assert len(json.loads(rendered["json"])["results"]) == len(report.results)
    assert rendered["text"].replace("\n", "").isprintable()

    shown = read_stream(io.BytesIO(data).read, Options(today=today, observe=lambda place, record, meaning: None))
    assert [reading.status for reading in shown] == [result.status for result in report.results]

    try:
        messages = rti_edi.read(data)
    except rti_edi.ReadError:
        assert not report.accepted
        return
    for target in ("gff", "edifact", "xml", "json", "csv"):
        _is_written_faithfully(messages[0], target, today)


def _is_written_faithfully(message, target, today):
    """What is written and accepted can be read; and JSON, which has a place for everything, reads back as itself."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            written = rti_edi.write([message], target, envelope=ENVELOPE, today=today, force=True)
        except rti_edi.RtiError:
            return
    report = rti_edi.check(written, today=today)
    if report.accepted and not notes and target == "json":
        assert rti_edi.read(written) == [message]
    elif report.accepted:
        assert rti_edi.read(written)
