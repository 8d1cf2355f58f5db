"""Against the authorities' own schemas, samples and texts."""

import json
import re
from decimal import Decimal

import pytest
from lxml import etree

import rti_edi
from rti_edi.loader.catalogue import built_in
from rti_edi.report import formats
from tests.rulesets.audit import differential
from tests.support import SHARED, codes, findings, needs_shared
from tests.support.audit_files import FOLDER, found
from tools.benchmarks import saf_t_input

pytestmark = needs_shared
AUDIT = SHARED / "audit"


def values_of(content):
    """Each element's name, and for one with no children its text."""
    parser = etree.XMLParser(remove_comments=True, remove_pis=True)
    return [(each.tag, "" if len(each) else each.text or "") for each in etree.fromstring(content, parser).iter()]


@pytest.mark.parametrize(("name", "count"), [("saf-t", 20), ("saf-p", 30), ("payslip", 30), ("ack", 20), ("sbdh", 20)])
def test_level_1_agrees_with_lxml_on_mutations(name, count):
    trials = list(differential.trials(name, count, seed=1))
    assert {valid for _, valid, _ in trials} == {True, False}
    assert [trial for trial in trials if trial[1] == bool(trial[2])] == []


@pytest.mark.parametrize(
    ("name", "schema"), [("saf-t", "saf-t"), ("saf-p", "saf-p"), ("payslips", "payslip"), ("acks", "ack")]
)
def test_what_we_write_passes_the_official_schema(name, schema):
    for data in rti_edi.read(FOLDER / f"{name}.xml"):
        differential.oracle(schema).assertValid(etree.fromstring(rti_edi.write(data, "xml")))


def test_the_wrapper_that_we_write_passes_its_schema_and_its_payload_passes_its_own():
    root = etree.fromstring(rti_edi.write(rti_edi.read(FOLDER / "payslip-wrapped.xml"), "xml"))
    differential.oracle("sbdh").assertValid(root[0])
    differential.oracle("payslip").assertValid(root[1])


def test_our_acks_pass_the_official_schema():
    results = (*rti_edi.check(AUDIT / "payslipxml/sample-1.xml").results, *rti_edi.check(b"%PDF").results)
    root = etree.fromstring(formats.named("ack").render(results).encode("iso-8859-15"))
    differential.oracle("ack").assertValid(root)
    assert root.xpath("Ack/Response/text()") == ["POS", "NEG"]
    assert root.findtext("Ack/ReferencedMessage/Timestamp") == "20130302T151866"


def test_the_benchmark_input_is_accepted_and_valid(tmp_path):
    saf_t_input.write(tmp_path / "a.xml", 12)
    assert found(tmp_path / "a.xml") == []
    differential.oracle("saf-t").assertValid(etree.parse(tmp_path / "a.xml"))


@pytest.mark.parametrize("name", ["sample-1.xml", "sample-2.xml"])
def test_the_payslip_samples_are_accepted_with_warnings_and_survive_json(name):
    content = (AUDIT / "payslipxml" / name).read_bytes()
    report = rti_edi.check(content)
    assert report.accepted
    assert {"timestamp-not-real", "person-id-invalid", "iban-invalid"} <= set(codes(report, "warning"))
    [data] = json.loads(rti_edi.write(rti_edi.read(content), "json"))
    assert values_of(rti_edi.write(data, "xml")) == values_of(content)


def test_the_ack_sample_is_accepted():
    assert [each.status for each in rti_edi.check(AUDIT / "payslipxml/ack-sample.xml").results] == ["Accepted"] * 2


@pytest.mark.parametrize("name", ["Minimal", "MinimalPlus", "Maximal"])
def test_the_saf_t_samples_fail_only_level_2_and_survive_json(name):
    content = (AUDIT / f"saf-t/sample-{name}.xml").read_bytes()
    assert {finding.level for finding in findings(rti_edi.check(content), "error")} == {2}
    [data] = json.loads(rti_edi.write(rti_edi.read(content), "json"))
    assert values_of(rti_edi.write(data, "xml", force=True)) == values_of(content)


def test_the_norwegian_ledger_has_right_totals_and_three_wrong_closing_balances():
    text = (AUDIT / "saf-t/norway/Example_888888888.xml").read_bytes()
    root = etree.fromstring(re.sub(rb"urn:Standard\S+:NO", b"urn:OECD:StandardAuditFile-Taxation/2.00", text))
    known = set(differential.schema_tree("saf-t").xpath("//@name"))
    for element in list(root.iterdescendants(etree.Element)):
        parent, name = (etree.QName(each).localname for each in (element.getparent(), element))
        if name not in known or (parent, name) == ("BankAccount", "CurrencyCode"):
            element.getparent().remove(element)
    differential.oracle("saf-t").assertValid(root)
    results = [each for each in found(etree.tostring(root)) if each.code != "iban-invalid"]  # they are invented
    assert {finding.code for finding in results} == {"closing-balance-wrong"}
    figures = {each.subject: re.findall(r"-?[\d,]*\d(?:\.\d+)?", each.message.replace(",", "")) for each in results}
    assert figures.keys() == {"Account 1920", "Account 2711", "Account 2740"}
    assert Decimal(figures.pop("Account 1920")[-1]) == Decimal("724407.00")
    assert {abs(Decimal(each[0]) - Decimal(each[-1])) for each in figures.values()} == {Decimal("0.35")}


def test_saf_oss_has_every_field_of_the_annex_under_its_index():
    rows = re.findall(r"(?m)^(\d[\d. ]+)\t+(?:(\*\*?)\t+)?([^\t]+)\t", (AUDIT / "saf-oss/spec.txt").read_text("utf-8"))
    annex = {index.replace(" ", "").strip("."): (name.replace(" ", ""), mark) for index, mark, name in rows}
    ours = {}

    def number(node, index):
        for at, child in enumerate(node.children, 1):
            ours[f"{index}{at}"] = child
            number(child, f"{index}{at}.")

    number(built_in().load(built_in().named("SAF-OSS")).xml.roots["SAF-OSS"], "")
    tables = {"1", "2", "2.1", "3", "3.1", "3.2"}
    fields = {index: (node.local, bool(node.least)) for index, node in ours.items() if index not in tables}
    assert fields == {index: (name, bool(mark)) for index, (name, mark) in annex.items()}
    assert all(node.item.rule == index for index, node in ours.items() if node.item)
