"""HMRC's real schemas and samples, held against lxml and the oracle. They are not in the repository."""

import copy
import importlib.util
import random
import re
import shutil
from collections import Counter
from datetime import date

import attrs
import pytest
from lxml import etree

import rti_edi
from tests.rulesets.rti.differential import trial
from tests.rulesets.rti.differential.changes import DAMAGE
from tests.support import SHARED, needs_shared
from tests.support.schema_files import FPS24, check, in_2023_24
from tests.support.xml_documents import TODAY, XML, find, irmark, signed

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")]

SCHEMAS = SHARED / "schemas"
EXPENSES = ["exb-2019-20/P11D_Sample.xml", "exb-2019-20/P11Db_Sample.xml", "exb-2019-20/P46Car_Sample.xml"]
SCHEMA_OF = {
    "cis/return-sample.xml": "cis/CISreturn-v1-2.xsd",
    "cis/verification-sample.xml": "cis/CISrequest-v1-2.xsd",
    **dict.fromkeys(EXPENSES, "exb-2019-20/EXB-2020-v1-0.xsd"),
}


def errors(result):
    return [finding for finding in result.findings if finding.severity == "error"]


@pytest.mark.parametrize(("name", "kind"), [("return", "IR-CIS-CIS300MR"), ("verification", "IR-CIS-VERIFY")])
def test_the_cis_samples_are_accepted(name, kind):
    result = check(SCHEMAS / f"cis/{name}-sample.xml", SCHEMAS)
    assert (result.status, result.type, result.paye_scheme) == ("Accepted", kind, "123/R229")
    assert check(SCHEMAS / f"cis/{name}-sample.xml", ()).status == "Unsupported"


@pytest.mark.parametrize("name", EXPENSES)
def test_the_expenses_samples_lack_only_their_irmark(name):
    assert [error.code for error in errors(check(SCHEMAS / name, SCHEMAS))] == ["irmark-missing"]
    renewed = rti_edi.write(SCHEMAS / name, "xml", today=TODAY, schemas=SCHEMAS, renew_irmark=True)
    root = etree.fromstring(renewed)
    assert (check(renewed, SCHEMAS).status, find(root, "IRmark").text) == ("Accepted", irmark(root))
    assert re.sub(b"<IRmark.*</IRmark>", b"", renewed) == (SCHEMAS / name).read_bytes()


def test_a_schema_that_libxml2_cannot_compile_is_named():
    assert check(SCHEMAS / "rti-2013-14/EPS-sample.xml", SCHEMAS).accepted
    with pytest.raises(rti_edi.UsageError, match=r"FPS\.xsd cannot be used"):
        check(SCHEMAS / "rti-2013-14/FPS-sample.xml", SCHEMAS)


@pytest.mark.parametrize("name", SCHEMA_OF)
def test_damaged_copies_get_lxmls_verdict_on_lxmls_lines(name):
    source = etree.parse(SCHEMAS / SCHEMA_OF[name])
    for include in source.iter("{*}include"):
        include.set("schemaLocation", str(SCHEMAS / "cis/core-v2-0.xsd"))
    schema, verdicts = etree.XMLSchema(source), Counter()
    sample = etree.fromstring(rti_edi.write(SCHEMAS / name, "xml", today=TODAY, schemas=SCHEMAS, renew_irmark=True))
    changes = [*DAMAGE, *(lambda element, text=text: setattr(element, "text", text) for text in ("", "1", "X" * 99))]
    chance = random.Random(name)
    for _ in range(60):
        root = copy.deepcopy(sample)
        chance.choice(changes)(chance.choice(list(find(root, "IRenvelope")[-1].iterdescendants("*"))))
        document = signed(root)
        is_valid = schema.validate(find(etree.fromstring(document), "IRenvelope"))
        result = check(document, SCHEMAS)
        assert result.accepted == is_valid
        assert sorted(error.line for error in errors(result)) == sorted(error.line for error in schema.error_log)
        verdicts[is_valid] += 1
    assert verdicts[False] > 20


def a_year_on(text):
    """Move the dates and the tax year of a return, schema or Schematron. The rules also hold the year as a number."""
    years = r"(?<![0-9])20[0-9]{2}(?=-[0-9]{2}-[0-9]{2})|(?<=\()2027\b"
    text = re.sub(years, lambda year: str(int(year[0]) + 1), text)
    return text.replace("26-27/1", "27-28/1").replace(">26-27<", ">27-28<")


class NextYear(trial.Trial):
    """Moves each generated 2026-27 return on by a year, and asks the oracle and the schema files about it."""

    def __init__(self, pack):
        super().__init__(seed=1)
        self._pack = pack
        spec = importlib.util.spec_from_file_location("next_year_oracle", pack / "oracle.py")
        self._oracle = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self._oracle)
        self.numbers = Counter()

    def _serialised(self, root):
        return signed(a_year_on(etree.tostring(root, encoding="unicode")), comments=True)

    def judge(self, kind, document, today, rewrite=True):
        today = date(today.year + 1, today.month, min(today.day, 28) if today.month == 2 else today.day)
        theirs = self._oracle.faults(trial._as_the_protocol_allows(document), str(today))
        result = check(document, self._pack, today)
        # The protocol, and not HMRC's published files, refuses a CorrelationID and a wrong Class.
        found = [error for error in errors(result) if error.rule != "1020" and error.code != "wrong-message-class"]
        is_invalid = any(error.level == 1 and not error.code.startswith("irmark") for error in found)
        assert result.type not in ("EPS27", "FPS27")
        assert (["schema"] if is_invalid else sorted(error.rule for error in found)) == sorted(theirs), document
        self.numbers.update(set(theirs) or ["passes"])
        self.outcomes[kind.name] += 1
        return set(theirs)


def test_next_year_s_pack_gives_the_oracle_s_error_numbers_on_500_returns(tmp_path):
    (tmp_path / "2027-28").mkdir()
    for name in ("oracle.py", "envelope-v2-0-HMRC.xsd", "xmldsig-core-schema.xsd"):
        shutil.copy(trial.HMRC / name, tmp_path)
    for path in (trial.HMRC / "2026-27").glob("?PS.*"):
        (tmp_path / "2027-28" / path.name).write_text(a_year_on(path.read_text("utf-8")), "utf-8")
    next_year = NextYear(tmp_path)
    for kind in trial.KINDS[:2] * 10:
        next_year._walk(kind, steps=25)
    assert next_year.outcomes == {"eps27": 250, "fps27": 250}
    assert {"passes", "schema"} < next_year.numbers.keys()
    assert len(next_year.numbers) > 15


def test_a_2023_24_fps_is_written_through_a_small_ruleset_unless_that_year_lacks_an_element(tmp_path):
    (tmp_path / "ruleset.toml").write_text(
        'name = "FPS24"\ntitle = "Full Payment Submission 2023-24"\ntype = "FPS"\ntax_year = "2023-24"\n'
        f'extends = ["fps26"]\nsyntaxes = ["xml"]\nnamespace = "{FPS24}"\n'
    )
    [fps] = rti_edi.read(in_2023_24("fps27"), rules=tmp_path)
    [employee, *_] = fps.employees
    [employment] = employee.employments
    envelope = rti_edi.Envelope(mode="test", sender="EXAMPLE", password="x")

    def written(payment, schemas=SCHEMAS):
        employees = (attrs.evolve(employee, employments=(attrs.evolve(employment, payment=payment),)),)
        message = attrs.evolve(fps, employees=employees)
        return rti_edi.write(message, "xml", envelope=envelope, today=TODAY, rules=tmp_path, schemas=schemas)

    schema = etree.XMLSchema(file=str(SCHEMAS / "rti-2023-24/FPS.xsd"))
    schema.assertValid(find(etree.fromstring(written(employment.payment)), "IRenvelope"))
    with_neonatal_pay = attrs.evolve(employment.payment, sncp_ytd="100.00")  # it began in April 2025
    assert b"SNCPYTD" in written(with_neonatal_pay, schemas=())
    with pytest.raises(rti_edi.WriteError, match="SNCPYTD: This element is not expected"):
        written(with_neonatal_pay)


@pytest.mark.parametrize("name", ["eps27.xml", "fps27.xml", "fps27.json", "fps26.xml", "nvr.xml"])
def test_hmrcs_files_accept_our_fixtures(name):
    today = date(2025, 12, 24) if "26" in name else TODAY
    assert check(XML / name, trial.HMRC, today).findings == ()
