"""XML to data and back, and what these formats share with the others: detection, commands and reports."""

import json
import pickle
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

import rti_edi
from tests.support import CASES, ROOT, run
from tests.support.audit_files import EXTENSION, FOLDER, NAMES, edited, found


def through_json(content, **options):
    [data] = json.loads(rti_edi.write(rti_edi.read(content), "json"))
    return rti_edi.write(data, "xml", **options)


@pytest.mark.parametrize("name", ["saf-t", "saf-p", "saf-oss", "payslip-wrapped"])
def test_a_fixture_survives_json_byte_for_byte(name, tmp_path):
    data = tmp_path / "data.json"
    assert run("convert", FOLDER / f"{name}.xml", "--to", "json", "-o", data).exit_code == 0
    assert run("convert", data, "--to", "xml").stdout_bytes == edited(name)


def test_data_is_plain_and_nested_with_exact_amounts():
    [data] = rti_edi.read(FOLDER / "saf-t.xml")
    transaction = data["GeneralLedgerEntries"]["Journal"][0]["Transaction"][0]
    assert data["type"] == "SAF-T"
    assert (transaction["Period"], transaction["TransactionDate"]) == (1, date(2025, 1, 15))
    assert repr(transaction["Line"][0]["DebitAmount"]) == "{'Amount': Decimal('750.00')}"


def test_data_is_judged_by_the_same_rules_and_a_float_is_refused():
    [data] = rti_edi.read(FOLDER / "saf-t.xml")
    data["GeneralLedgerEntries"]["TotalDebit"] = Decimal("1.00")
    data["GeneralLedgerEntries"]["TotalCredit"] = 2075.0
    data["MasterFiles"]["Owners"]["Owner"] *= 2
    data["Header"]["AuditFileDateCreated"] = "10/04/2025"
    assert {(finding.code, finding.path) for finding in found(data)} == {
        ("total-debit-wrong", "$.GeneralLedgerEntries.TotalDebit"),
        ("value-format", "$.GeneralLedgerEntries.TotalCredit"),
        ("owner-repeated", "$.MasterFiles.Owners.Owner[1].OwnerID"),
        ("value-format", "$.Header.AuditFileDateCreated"),
    }
    with pytest.raises(rti_edi.WriteError):
        rti_edi.write(data, "xml")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("saf-t", ">2025-04-10<", ">2025-04-10-05:00<"),
        ("saf-t", ">09:30:00<", ">24:00:00Z<"),
        ("saf-t", ">Brown teapot<", ">  Brown &lt;!----&gt;\n&amp; round <"),
        ("saf-oss", "10:15:00+", "10:15:00.1234567+"),
        ("saf-oss", "<Quantity>3<", "<Quantity>3.000<"),
    ],
)
def test_a_value_that_python_would_tidy_is_kept_as_it_was(name, old, new):
    content = edited(name, (old, new))
    assert through_json(content) == content
    assert rti_edi.write(pickle.loads(pickle.dumps(rti_edi.read(content))), "xml") == content


@pytest.mark.parametrize(
    ("moment", "codes"),
    [
        ("2025-01-15T24:00:00Z", []),
        ("2025-01-15T24:00:00.5Z", ["value-format"]),
        ("9999-12-31T24:00:00Z", ["value-format"]),
    ],
)
def test_the_end_of_a_day_keeps_its_offset(moment, codes):
    assert [each.code for each in found(edited("saf-oss", ("2025-01-15T10:15:00+01:00", moment)))] == codes


def test_a_carriage_return_in_an_address_is_written_as_a_reference():
    [data] = rti_edi.read(FOLDER / "saf-oss.xml")
    assert data["MasterFiles"]["Customer"][0]["BillingAddress"][0]["AddressFree"] == "Beispielweg 1\r00001 Musterstadt"
    assert b"Beispielweg 1&#13;00001" in rti_edi.write(data, "xml")


@pytest.mark.parametrize("name", ["saf-t", "saf-p"])
def test_an_extension_survives_json_with_its_namespaces_and_white_space(name):
    extension = (
        '<x:Note kind="t:Memo" x:say="&quot;&#10;">one <Inner/> <x:Two xmlns:y="urn:example:y" y:a="1"/>'
        "&lt;&#13;<!----><?keep this?></x:Note>"
    )
    declarations = (" xmlns", ' xmlns:x="urn:example:x" xmlns:t="urn:example:t" xmlns')
    content = edited(name, declarations, ("</Header>", extension + "</Header>"))
    written = through_json(content)
    before, after = (etree.fromstring(each).find(".//{urn:example:x}Note") for each in (content, written))
    assert etree.tostring(after, method="c14n", exclusive=True) == etree.tostring(before, method="c14n", exclusive=True)
    assert after.nsmap["t"] == "urn:example:t"
    assert through_json(written) == written


def test_an_extension_in_data_keeps_children_that_have_no_namespace():
    [data] = rti_edi.read(FOLDER / "saf-t.xml")
    data["Header"]["extension"] = '<x:Note xmlns:x="urn:example:x"><Plain/></x:Note>'
    assert etree.fromstring(rti_edi.write(data, "xml")).find(".//{urn:example:x}Note")[0].tag == "Plain"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("<x:Note>", "value-format"),
        ("<!DOCTYPE a><a/>", "value-format"),
        ("<a>" * 200 + "</a>" * 200, "value-format"),
        ("<Note/>", "unknown-element"),
    ],
)
def test_an_extension_in_data_must_be_one_element_of_another_namespace(text, code):
    [data] = rti_edi.read(FOLDER / "saf-t.xml")
    data["Header"]["extension"] = text
    assert [finding.code for finding in found(data)] == [code]


def test_an_extension_point_holds_one_element():
    [finding] = found(edited("saf-t", ("</Header>", EXTENSION * 2 + "</Header>")))
    assert "Header may hold one element of another namespace" in finding.message


@pytest.mark.parametrize(
    ("start", "end", "kept"),
    [
        ("<Records>", "</Records>", {"root": "Records"}),
        ('<SAF-OSS xmlns="urn:example:oss">', "</SAF-OSS>", {"namespace": "urn:example:oss"}),
        ('<File xmlns="urn:example:oss">', "</File>", {"root": "File", "namespace": "urn:example:oss"}),
        ('<root:File xmlns:root="urn:example:oss">', "</root:File>", {"root": "{urn:example:oss}File"}),
    ],
)
def test_saf_oss_keeps_whatever_root_and_namespace_it_has(start, end, kept):
    content = edited("saf-oss", ("<SAF-OSS>", start), ("</SAF-OSS>", end))
    [data] = rti_edi.read(content)
    assert {key: data[key] for key in ("root", "namespace") if key in data} == kept
    assert through_json(content) == content


def test_a_root_that_xml_cannot_have_is_a_finding():
    [data] = rti_edi.read(FOLDER / "saf-oss.xml")
    assert [(each.code, each.path) for each in found(data | {"root": "two words"})] == [("value-format", "$.root")]


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        (
            "saf-t",
            (' xmlns="urn:OECD:StandardAuditFile-Taxation/2.00"', ""),
            "AuditFile must be in the namespace urn:OECD:",
        ),
        ("saf-p", ("<Header>", '<Header xmlns="urn:OECD:StandardAuditFile-Payroll/1.0">'), "must be in no namespace"),
    ],
)
def test_a_wrong_namespace_is_named(name, edit, words):
    assert words in found(edited(name, edit))[0].message


@pytest.mark.parametrize("name", NAMES)
def test_show_prints_each_value_and_masks_accounts(name):
    shown = run("show", FOLDER / f"{name}.xml")
    assert shown.exit_code == 0
    assert ("CurrencyCode: " if name.startswith("saf") else "Timestamp: 2025") in shown.output
    assert not any(number in shown.output for number in ("12345698765432", "00000002<", "12345600000785"))


@pytest.mark.parametrize("form", ["text", "csv", "json", "html"])
def test_every_report_gives_a_finding_with_its_subject(form):
    report = run("check", "-", "--format", form, stdin=edited("saf-t", ("<Journal>", "S001", "S002")))
    assert report.exit_code == 1
    assert "Transaction T2" in report.output
    assert "supplier-unknown" in report.output


def test_explain_knows_codes_and_field_indexes():
    assert "/AuditFile/GeneralLedgerEntries/TotalDebit" in run("explain", "total-debit-wrong").output
    assert "currency-not-euro" in run("explain", "1.9").output


def test_checking_an_eps_loads_none_of_these_tables():
    script = """
import sys, rti_edi
opened = []
sys.addaudithook(lambda event, arguments: event == "open" and opened.append(str(arguments[0])))
for path in sys.argv[1:]:
    assert rti_edi.check(path).results[0].type.startswith("EPS")
print(*{path.split("/")[-2] for path in opened if path.endswith(".toml") and not path.endswith("ruleset.toml")})
print(*sys.modules)
"""
    command = [sys.executable, "-c", script, CASES / "every-item.edi", FOLDER.parent / "xml" / "eps27.xml"]
    folders, modules = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines()
    assert "eps27" in folders
    assert not [each for each in folders.split() if each.startswith(("saf", "payslip", "iso"))]
    assert not {"pycountry", "rti_edi.engine.watches", "rti_edi.syntax.fragments"} & set(modules.split())
