"""Makes the messages, asks both judges, and keeps the score."""

import copy
import functools
import importlib.util
import random
import re
import warnings
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from lxml import etree

import rti_edi
from tests.rulesets.rti.differential import schemas, values
from tests.rulesets.rti.differential.changes import DAMAGE, Changer
from tests.support import SHARED, findings
from tests.support import xml_documents as documents

HMRC = SHARED / "rti-xml"


class Kind(NamedTuple):
    name: str
    schema: str
    usual_day: date  # one on which its seed is valid
    share: int  # of the walks

    @property
    def schematron(self):
        path = (HMRC / self.schema).with_suffix(".sch")
        return path if path.exists() else None

    def seed(self):
        if self.name == "eps15":
            return etree.parse(HMRC / "2014-15/EPS-sample.xml").getroot()
        return documents.tree(self.name)


KINDS = (
    Kind("eps27", "2026-27/EPS.xsd", documents.TODAY, 7),
    Kind("fps27", "2026-27/FPS.xsd", documents.TODAY, 7),
    Kind("fps26", "2025-26/FPS.xsd", date(2025, 12, 24), 3),
    Kind("nvr", "2026-27/NVR.xsd", documents.TODAY, 2),
    Kind("eps26", "2025-26/EPS.xsd", date(2026, 3, 24), 1),
    Kind("eps15", "2014-15/EPS.xsd", date(2014, 12, 3), 1),
)


@functools.cache
def oracle():
    spec = importlib.util.spec_from_file_location("oracle", HMRC / "oracle.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class Disagreement(NamedTuple):
    kind: str
    today: date
    what: str
    document: bytes


class Trial:
    def __init__(self, seed):
        self._random = random.Random(seed)
        self.outcomes = Counter()  # by kind, and what the oracle said
        self.days = set()
        self.fired = set()  # by kind, and the ID of the assertion
        self.rewritten = 0
        self.excused = 0
        self.disagreements = []

    def try_edges(self, count=None):
        """Try one edge of a schema in each message: this many of them, or all."""
        edges = [(kind, *edge) for kind in KINDS for edge in self._edges(kind)]
        for kind, top, lineage, action in (
            edges if count is None else self._random.sample(edges, min(count, len(edges)))
        ):
            root, changer = kind.seed(), self._changer(kind, kind.usual_day)
            for spare in root.findall(".//{*}Employee")[1:]:
                spare.getparent().remove(spare)
            action(changer.reach(*changer.roots(root)[top], lineage))
            self.judge(kind, self._serialised(root), kind.usual_day, rewrite=self._random.random() < 0.1)

    def walk(self, count, steps=50):
        """Try this many messages in random walks, each on one day, since the oracle compiles its rules for each."""
        for left in range(count, 0, -steps):
            self._walk(self._random.choices(KINDS, [kind.share for kind in KINDS])[0], min(left, steps))

    def assertions(self, kind):
        """All of HMRC's assertions, and those that no message has failed."""
        every = {each.get("id") for each in etree.parse(kind.schematron).iter("{*}assert")}
        return every, every - {name for fired_in, name in self.fired if fired_in == kind.name}

    def _changer(self, kind, today):
        envelope = schemas.read(HMRC / "envelope-v2-0-HMRC.xsd", "GovTalkMessage")
        return Changer(envelope, schemas.read(HMRC / kind.schema, "IRenvelope"), today, self._random)

    def _edges(self, kind):
        """Each is which root to start from, the way down from it, and what to do there."""
        for top, (_, declaration) in enumerate(self._changer(kind, kind.usual_day).roots(kind.seed())):
            for lineage in declaration.lineages():
                names = [etree.QName(step.tag).localname for step in lineage]
                # Every message has the same envelope and IRheader, so the smallest stands for them all.
                if names[0] == "Body" or (kind.name != "eps27" and (top == 0 or names[0] == "IRheader")):
                    continue
                yield from ((top, lineage, action) for action in _actions(lineage[-1], kind.usual_day))

    def _walk(self, kind, steps):
        """Change a message step by step, keeping each change that HMRC finds no new fault in."""
        today = self._day(kind)
        changer, kept, known = self._changer(kind, today), kind.seed(), None
        for _ in range(steps):
            root = copy.deepcopy(kept)
            for _ in range(self._random.choice([1, 2, 3, 6]) if known is not None else 0):
                changer.lawfully(root)
            damaged = known is not None and self._random.random() < 0.1
            if damaged:
                changer.damage(root)
            theirs = self.judge(kind, self._serialised(root), today)
            if known is None or (theirs <= known and not damaged):
                kept, known = root, theirs

    def _day(self, kind):
        """Mostly a day on which a tax month or a window opens or closes."""
        day = kind.usual_day + timedelta(self._random.randint(-330, 180))
        odd = (date(2028, 2, 29), date(2028, 1, 31), date(day.year, 12, 31), date(day.year, 1, 1), date(day.year, 3, 1))
        return self._random.choices(
            [day, day.replace(day=self._random.choice([5, 6, 19, 20])), self._random.choice(odd)], [3, 6, 1]
        )[0]

    def _serialised(self, root):
        if self._random.random() < 0.5:
            etree.indent(root)
        encoding = self._random.choices(["UTF-8", "ISO-8859-1", "UTF-16"], [18, 1, 1])[0]
        # Not with comments: the oracle takes only the mark that covers them, and we take either.
        if self._random.random() < 0.02 and not root.xpath("//comment()"):
            return etree.tostring(root, encoding=encoding, xml_declaration=True)  # with a stale IRmark
        return documents.signed(root, encoding)

    def judge(self, kind, document, today, rewrite=True):
        """Ask both, note any difference, and give HMRC's answer."""
        theirs = set(oracle().faults(_as_the_protocol_allows(document), str(today)))
        if kind.schematron and theirs - {"schema"}:
            report = oracle()._rules(kind.schematron, str(today))[0].validation_report
            self.fired |= {(kind.name, each.get("id")) for each in report.iter("{*}failed-assert")}
        self.outcomes[kind.name, "schema" if "schema" in theirs else "rules" if theirs else "passes"] += 1
        self.days.add(today)
        report = documents.check(document, today)
        compressed = etree.fromstring(document).find(".//{*}CompressedPart") is not None
        what = _difference(theirs, report, compressed, has_rules=bool(kind.schematron))
        if rewrite and report.accepted and not what:
            what = self._rewrite(document, today)
        if what and _oracle_errs(theirs, report):
            self.excused += 1
        elif what:
            self.disagreements.append(Disagreement(kind.name, today, what, document))
        return theirs

    def _rewrite(self, document, today):
        """What is wrong, if anything, with what we write for an accepted message."""
        self.rewritten += 1
        messages = rti_edi.read(document)
        with warnings.catch_warnings(action="ignore", category=rti_edi.RtiWarning):
            envelope = rti_edi.Envelope(sender="EXAMPLE", password="not-a-real-password")
            try:
                written = rti_edi.write(messages, "xml", envelope=envelope, today=today)
            except rti_edi.RtiError as error:
                return f"we accept it, but cannot write it: {error}"
        if theirs := oracle().faults(written, str(today)):
            return f"HMRC finds {theirs} in what we write"
        return "" if rti_edi.read(written) == messages else "it reads back changed"


def _actions(declaration, today):
    yield from DAMAGE
    for count in (declaration.most, declaration.most + 1) if declaration.most > 1 else ():
        yield functools.partial(Changer.fill, count=count)
    for text in values.edges(declaration.simple, today) if declaration.simple else ():
        yield lambda element, text=text: setattr(element, "text", text)
    for attribute in declaration.attributes:
        for text in values.edges(attribute.simple, today):
            yield lambda element, name=attribute.tag, text=text: element.set(name, text)


def _as_the_protocol_allows(document):
    """The envelope's schema refuses an empty GatewayTimestamp. We follow the protocol, so it is not shown one."""
    root = etree.fromstring(document)
    stamp = root.find("{*}Header/{*}MessageDetails/{*}GatewayTimestamp")
    if stamp is None or stamp.text or len(stamp):
        return document
    stamp.text = "2001-01-01T00:00:00"
    return etree.tostring(root)


def _oracle_errs(theirs, report):
    """libxml2 miscounts ``{2}`` inside a choice, so it takes postcodes like W11A 1HQ that HMRC's pattern does not."""
    beyond = [error for error in findings(report, "error") if error.rule not in theirs]
    return bool(beyond) and all(
        error.code == "workplace-postcode-format" and re.match("[A-Z][0-9]{2}[A-Z] ", error.value or "")
        for error in beyond
    )


def _difference(theirs, report, compressed, has_rules):
    errors = findings(report, "error")
    ours = {"schema" if error.rule.startswith("40") else error.rule for error in errors}
    if compressed and report.accepted:
        return "we accept a CompressedPart"
    if not has_rules:
        ours &= {"schema", "2021", "2022"}
    if "schema" in theirs:
        same = "schema" in ours or compressed
    else:
        # A CorrelationID in a submission is refused by the protocol, and not by the published rules.
        same = ours - {"1020"} == theirs and (compressed or bool(errors) != report.accepted)
    return "" if same else f"HMRC finds {sorted(theirs)}; we find {[(e.rule, e.code, e.value) for e in errors]}"
