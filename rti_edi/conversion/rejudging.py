"""Checks an accepted message again as it will be written: in the target format, and with the user's settings."""

import attrs

from rti_edi.codec.data import Entry, read_entry
from rti_edi.codec.options import Options
from rti_edi.engine.reading import Reading
from rti_edi.loader.catalogue import ANY_RETURN
from rti_edi.loader.tables.manifests import DIALECT_OF
from rti_edi.model.findings import Finding
from rti_edi.model.places import NOWHERE
from rti_edi.model.remedies import Option, Remedy, in_python


def judged_again(reading: Reading, options: Options) -> Reading:
    """Return the reading with any new findings added. With no target in the options, the message keeps its syntax."""
    if reading.syntax is None or reading.data is None or reading.status != "Accepted":
        return reading  # JSON, sheets and objects were already checked for the target format
    if reading.type == ANY_RETURN:
        return reading  # its content is not read as data
    target = options.target or reading.syntax
    stays_as_it_is = options.target is None or DIALECT_OF[reading.syntax] == DIALECT_OF[target] == "edi"
    if stays_as_it_is and not options.settings:
        return reading
    data = {**reading.data, "type": options.catalogue.named(reading.type or "").type, "envelope": reading.envelope}
    options_again = attrs.evolve(options, today=reading.today, target=target)
    if not options.settings:  # with no settings, advice and the ledger would give no new findings
        catalogue = options.catalogue.using(advice=False, history=False)
        options_again = attrs.evolve(options_again, catalogue=catalogue, history=None)
    again = read_entry(Entry(data, lambda path: NOWHERE, disposable=options.target is not None), options_again)
    known = {finding.code for finding in (*reading.findings, *reading.advice)}
    new = [_with_remedy(finding) for finding in again.findings if finding.code not in known]
    reading = reading._replace(
        findings=(*reading.findings, *new),
        advice=(*reading.advice, *(finding for finding in again.advice if finding.code not in known)),
        unsupported=again.unsupported,
        paye_scheme=again.paye_scheme or reading.paye_scheme,
        employer_name=again.employer_name or reading.employer_name,
    )
    if options.target and again.data:
        return reading._replace(type=again.type, data=again.data)  # setting the tax year may have changed its ruleset
    return reading


def _with_remedy(finding: Finding) -> Finding:
    if finding.item is None or finding.severity != "error" or finding.remedy:
        return finding
    remedy = Remedy(Option.SET, "Supply it with {option}.", f"{finding.item}=VALUE")
    return attrs.evolve(finding, message=finding.message + remedy.in_words(in_python), remedy=remedy)
