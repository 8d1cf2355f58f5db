"""The typed classes, and messages on their way between XML and the other forms."""

import json
from datetime import date
from decimal import Decimal
from typing import get_args, get_origin

import attrs
import pytest
from lxml import etree

import rti_edi
from rti_edi import Envelope, Eps, Fps, Nvr
from rti_edi.loader.catalogue import built_in
from tests import support
from tests.support import CASES, SHARED, codes, findings, needs_shared, run, statuses
from tests.support.every_item import COMPANY, SOLE_TRADER
from tests.support.xml_documents import TODAY, XML, check, find, message

pytestmark = pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")

ENVELOPE = Envelope(mode="test", sender="EXAMPLE", password="not-a-real-password")
ADDRESS = ("--mode", "test", "--sender", "EXAMPLE")
_PYTHON_TYPES = {
    "text": str,
    "uri": str,
    "year": str,
    "integer": int,
    "money": Decimal,
    "date": date,
    "flag": bool,
    "yes": bool,
}


def fields_of(cls, path=()):
    """The path of each value, with its type and whether it repeats; and of each part, with no type."""
    for field in attrs.fields(cls):
        kind, many = get_args(field.type)[0], get_origin(field.type) is tuple
        if field.name != "envelope":
            yield (*path, field.name), None if attrs.has(kind) else kind, many
            yield from fields_of(kind, (*path, field.name)) if attrs.has(kind) else ()


def members_of(scope):
    for key, member in scope.members.items():
        if not key.startswith("_") and (member.item or member.scope):
            yield (*scope.path, key), member.item and _PYTHON_TYPES[member.item.type], member.many
            yield from members_of(member.scope) if member.scope else ()


@pytest.mark.parametrize("cls", [Eps, Fps, Nvr])
def test_the_classes_and_the_tables_have_the_same_items(cls):
    rulesets = [ruleset for manifest in built_in().of_type(cls.type) for ruleset in built_in().dialects(manifest)]
    assert set(fields_of(cls)) == {member for ruleset in rulesets for member in members_of(ruleset.root)}


def given_in(instance, path=()):
    for name, value in attrs.asdict(instance, recurse=False).items():
        for each in value if isinstance(value, tuple) else [value] * (value is not None):
            yield (*path, name)
            yield from given_in(each, (*path, name)) if attrs.has(type(each)) else ()


def test_the_fullest_samples_give_every_item_of_an_fps():
    assert {*given_in(COMPANY), *given_in(SOLE_TRADER)} == {path for path, _, _ in fields_of(Fps)}


@pytest.mark.parametrize("form", ["xml", "json"])
@pytest.mark.parametrize(
    "sample",
    [COMPANY, SOLE_TRADER, "eps15", "eps26", "eps27", "fps26", "nvr"],
    ids=lambda each: each if isinstance(each, str) else "every item",
)
def test_a_message_survives_being_written_and_read(sample, form):
    [original] = rti_edi.read(XML / f"{sample}.xml") if isinstance(sample, str) else [sample]
    written = rti_edi.write([original], form, envelope=ENVELOPE, today=TODAY)
    assert rti_edi.read(written) == [original]


def test_each_value_is_read_as_its_own_type():
    [fps] = rti_edi.read(XML / "fps27.xml")
    second = fps.employees[1]
    payment = second.employments[0].payment
    assert (fps.tax_year, second.forenames, second.nino) == ("2026-27", ("Bob", "John"), None)
    assert (payment.tax_code, payment.tax_regime, payment.non_cumulative) == ("1257L", "S", True)
    assert (payment.payment_date, payment.month_number) == (date(2026, 11, 30), 8)
    assert repr(payment.tax_deducted) == "Decimal('227.00')"


@pytest.mark.parametrize("name", ["eps27", "fps27"])
def test_the_json_samples_become_the_xml_samples(name):
    written = rti_edi.write(rti_edi.read(XML / f"{name}.json"), "xml", envelope=ENVELOPE, today=TODAY)
    assert written == (XML / f"{name}.xml").read_bytes()


def test_an_nvr_with_no_payroll_id_still_has_its_employment():
    [nvr] = rti_edi.read(message("nvr", {"PayId": None}))
    assert len(find(etree.fromstring(rti_edi.write([nvr], "xml", today=TODAY)), "Employment")) == 0


def test_data_gets_the_findings_that_its_xml_would():
    faulty = XML / "fps27-faulty.xml"
    as_json = check(rti_edi.write(rti_edi.read(faulty), "json", today=TODAY, force=True))
    assert [(f.rule, f.code, f.subject) for f in findings(as_json)] == [
        (f.rule, f.code, f.subject) for f in findings(check(faulty))
    ]
    assert "employees[2].employments[0].national_insurance[0].employee_nics" in findings(as_json)[-1].path


def test_a_rejected_message_is_not_written():
    with pytest.raises(rti_edi.WriteError) as raised:
        rti_edi.write(rti_edi.read(XML / "eps27-faulty.xml"), "xml", today=TODAY)
    assert sorted(finding.rule for finding in raised.value.findings) == ["4083", "7925", "7953"]


@pytest.mark.parametrize(
    ("item", "value", "years"),
    [("ospp_recovered", Decimal(1), "2014-15"), ("state_aid_industrial", True, "2025-26")],
)
def test_an_item_of_another_year_is_an_error_that_names_its_years(item, value, years):
    [eps] = rti_edi.read(XML / "eps27.json")
    [error] = findings(check([attrs.evolve(eps, **{item: value})]))
    assert (error.severity, error.code, years in error.message) == ("error", "item-of-another-year", True)


def test_an_item_of_another_year_is_found_deep_in_an_fps():
    errors = [
        f for f in findings(check([attrs.evolve(COMPANY, tax_year="2025-26")])) if f.code == "item-of-another-year"
    ]
    assert errors
    assert all("2026-27" in error.message for error in errors)


def test_data_of_another_year_is_unsupported():
    report = check([attrs.evolve(COMPANY, tax_year="2024-25")])
    assert statuses(report) == ["Unsupported"]
    assert all(year in findings(report)[0].message for year in ("2025-26", "2026-27"))


def test_this_years_messages_have_no_edi_form():
    result = run("convert", XML / "eps27.xml", "--to", "gff", "--icr", "1", "--today", TODAY)
    assert (result.exit_code, result.stdout, "only as xml" in result.stderr) == (1, "", True)


class TestSeveralMessages:
    @pytest.fixture
    def batch(self):
        [eps], [fps] = (json.loads((XML / f"{name}.json").read_text()) for name in ("eps27", "fps27"))
        return [eps, fps, eps | {"paye_reference": "../A"}]

    @staticmethod
    def convert(batch, *flags):
        return run("convert", "-", "--to", "xml", *ADDRESS, "--today", TODAY, *flags, stdin=json.dumps(batch))

    def test_they_need_a_folder(self, batch):
        result = self.convert(batch)
        assert (result.exit_code, result.stdout, "-o FOLDER" in result.stderr) == (2, "", True)

    def test_each_is_a_document_with_a_safe_name(self, batch, tmp_path):
        assert self.convert(batch, "-o", tmp_path / "out").exit_code == 0
        files = sorted(path for path in tmp_path.rglob("*") if path.is_file())
        assert [path.relative_to(tmp_path).as_posix() for path in files] == [
            "out/EPS27-123_AB456-1.xml",
            "out/EPS27-123____A-3.xml",
            "out/FPS27-123_AB456-2.xml",
        ]
        assert all(check(path).accepted for path in files)

    def test_none_is_written_if_one_is_rejected(self, batch, tmp_path):
        batch[2]["sort_code"] = "1"
        assert (self.convert(batch, "-o", tmp_path).exit_code, list(tmp_path.iterdir())) == (1, [])

    def test_none_is_written_if_one_would_overwrite_a_file(self, batch, tmp_path):
        (tmp_path / "FPS27-123_AB456-2.xml").write_text("kept")
        assert self.convert(batch, "-o", tmp_path).exit_code == 2
        assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def converted(source, form, *flags):
    result = run("convert", "-", "--to", form, "--today", support.TODAY, *flags, stdin=source)
    assert result.exit_code == 0, result.stderr
    return result


@pytest.mark.parametrize("suffix", ["gff", "edi", "json"])
def test_a_2014_15_eps_goes_to_xml_less_what_xml_has_no_place_for(suffix):
    [original] = rti_edi.read(CASES / f"every-item.{suffix}")
    result = converted((CASES / f"every-item.{suffix}").read_bytes(), "xml", *ADDRESS)
    dropped = ("employer_name", "message_date", "developer_name", "tax_month")
    assert rti_edi.read(result.stdout_bytes) == [attrs.evolve(original, **dict.fromkeys(dropped))]
    assert all(f"Dropped {name}" in result.stderr for name in dropped)


def test_a_2014_15_tax_month_is_read_where_a_file_has_it():
    document = message("eps15", {"SMPRecovered": "<TaxMonth>8</TaxMonth><SMPRecovered>1.00</SMPRecovered>"})
    assert (rti_edi.read(document)[0].tax_month, codes(check(document, support.TODAY))) == (8, [])


def test_edi_asks_for_what_xml_does_not_hold():
    result = run("convert", XML / "eps15.xml", "--to", "gff", "--icr", "1", "--today", support.TODAY)
    assert (result.exit_code, "--set employer_name=" in result.stderr) == (1, True)


@pytest.mark.parametrize("form", ["gff", "edifact", "json"])
@pytest.mark.parametrize(
    "file",
    [XML / "eps15.xml", pytest.param(SHARED / "rti-xml/2014-15/EPS-sample.xml", marks=needs_shared)],
    ids=["ours", "HMRC's"],
)
def test_a_2014_15_eps_goes_from_xml_and_back_with_the_same_values(file, form):
    assert check(file, support.TODAY).accepted
    settings = ("--set", "vendor_id=1234", "--set", "employer_name=Example Ltd", "--set", "message_date=2014-12-03")
    there = converted(file.read_bytes(), form, "--icr", "1", *settings).stdout_bytes
    assert check(there, support.TODAY).accepted
    assert rti_edi.read(there)[0].employer_name == "Example Ltd"
    back = converted(there, "xml").stdout_bytes
    assert rti_edi.read(back) == [attrs.evolve(rti_edi.read(file)[0], vendor_id="1234")]
