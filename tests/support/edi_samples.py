"""One small message in each syntax, written from the guide, and ways to damage it."""

import re

import rti_edi
from tests.support import TODAY

PASSWORD, ACCOUNT = "QWJKVXZQ", "90817263"
SEGMENTS = [
    *("BGM+25:5:IR", "NAD+SD", "ATT+ZZZ++49:2:IR:0001", "ATT+ZZZ++56:2:IR:PAYROLL"),
    *("NAD+BG+++EXAMPLE LTD", "ATT+ZZZ++7:2:IR:AZ1", "ATT+ZZZ++103:2:IR:123PA0000000X"),
    *("NAD+TC", "ATT+ZZZ++17:2:IR:123", "DTM+166:2015:602", "DTM+243:20141203:102", "UNS+D", "UNS+S"),
    *("ATT+ZZZ++220:2:IR:Y", "ATT+ZZZ++236:2:IR:EXAMPLE", f"ATT+ZZZ++237:2:IR:{ACCOUNT}", "ATT+ZZZ++238:2:IR:010203"),
    *("DTM+338:20141130:102", "TAX+9+36:10:IR", "MOA+ZZZ:12400", "CNT+2:0"),
]
RECORDS = [
    *("BGM1  25 ", "NAD1A SD".ljust(189), "ATT1  49  0001".ljust(45), "ATT1  56  PAYROLL".ljust(45)),
    *("NAD1A BG".ljust(189), "NAD1B EXAMPLE LTD".ljust(52), "ATT1  7   AZ1".ljust(45)),
    *("ATT1  103 123PA0000000X".ljust(45), "NAD1A TC".ljust(189), "ATT1  17  123".ljust(45)),
    *("DTM1  166 2015".ljust(46) + "602", "DTM1  243 20141203".ljust(46) + "102", "UNS1 ", "UNS2 "),
    *(f"ATT2  {each}".ljust(45) for each in ("220 Y", "236 EXAMPLE", f"237 {ACCOUNT}", "238 010203")),
    *("DTM2  338 20141130".ljust(46) + "102", "TAX1  36 ", f"MOA1  {12400:035}    ", "CNT1  " + "0" * 18),
]


def message(segments=SEGMENTS, reference=1, kind="EPS15"):
    """Each reference gives another PAYE scheme."""
    segments = [f"UNH+{reference}+{kind}:1:0:IR", *segments, f"UNT+{len(segments) + 2}+{reference}"]
    return "".join(each + "'" for each in segments).replace(":AZ1'", f":AZ{reference}'")


def interchange(*messages, icr=7, kind="EPS15"):
    header = f"UNA:+.? 'UNB+UNOC:3+SENDER+HMRC+141203:0730+{icr}+{PASSWORD}+{kind}++++1'"
    return f"{header}{''.join(messages)}UNZ+{len(messages)}+{icr}'"


def edifact(segments=SEGMENTS):
    return interchange(message(segments))


def gff(records=RECORDS, icr=7, kind="EPS15"):
    header = f"****001A{kind:<8}1.0  {'SENDER':<35}{'HMRC':<35}1 20141203073000{icr:014}".ljust(149)
    return "".join(record + "\n" for record in (header, *records))


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def index(records, start):
    return next(at for at, record in enumerate(records) if record.startswith(start))


def without(records, *starts):
    return [record for record in records if not record.startswith(starts)]


def before(records, start, *new):
    at = index(records, start)
    return [*records[:at], *new, *records[at:]]


def moved(records, start, ahead_of):
    return before(without(records, start), ahead_of, records[index(records, start)])


def stripped(text):
    return re.sub(" +\n", "\n", text)


def wrapped(text, width=80):
    return "\r\n".join(text[at : at + width] for at in range(0, len(text), width))


def check(text, **options):
    return rti_edi.check(text if isinstance(text, bytes) else text.encode("latin-1"), **{"today": TODAY, **options})


def outcome(text, **options):
    """The codes of each result."""
    return [[finding.code for finding in result.findings] for result in check(text, **options).results]


EDIFACT, GFF = edifact(), gff()
