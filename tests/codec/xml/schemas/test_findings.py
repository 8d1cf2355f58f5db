"""What schema files find in a return, with and without a ruleset."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from lxml import etree

import rti_edi
from rti_edi.syntax import limits
from tests.support.schema_files import (
    EPS27,
    FPS24,
    FPS27,
    MILEAGE,
    PACK,
    check,
    copy_of_pack,
    in_2023_24,
    mileage,
    write_pack,
)
from tests.support.xml_documents import TODAY, XML, find, message, signed

ENVELOPE = rti_edi.Envelope(mode="test", sender="EXAMPLE", password="x")


def found(result):
    return [(each.code, each.rule) for each in result.findings]


def test_a_return_with_no_ruleset_has_the_class_as_its_type_and_the_scheme_of_its_keys():
    result = check(MILEAGE)
    assert (result.status, result.type, result.paye_scheme) == ("Accepted", "EXAMPLE-MILEAGE", "123/AB456")
    assert (result.mode, result.findings, result.advice) == ("test", (), ())


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_a_schema_fault_marks_the_value_and_names_the_person(encoding):
    document = mileage({"Employee[2]/Miles": "10000"}, encoding)
    [finding] = check(document).findings
    assert (finding.code, finding.rule, finding.level, finding.value) == ("hmrc-schema", "4083", 1, "10000")
    assert finding.path == "/GovTalkMessage/Body/IRenvelope/Mileage/Employee[2]/Miles"
    assert (finding.subject, finding.person) == ("Employee 2, payroll ID B2", "Ben Sample")
    assert document.decode(encoding).splitlines()[finding.line - 1][finding.column - 1 :] == "10000</Miles>"
    assert finding.excerpt.text[finding.excerpt.start : finding.excerpt.end] == "10000"
    assert finding.message.startswith("Miles: ")
    assert "urn:" not in finding.message


@pytest.mark.parametrize(
    ("changes", "number", "path"),
    [
        ({"Employee[2]/Date": "soon"}, "4020", "Employee[2]/Date"),
        ({"Employee[2]/@Vehicle": "boat"}, "4080", "Employee[2]/@Vehicle"),
        ({"Employee[2]/@Vehicle": None}, "4001", "Employee[2]"),
        ({"Employee/@Colour": "red"}, "4000", "Employee[1]/@Colour"),
        ({"Employee/Miles": None}, "4066", "Employee[1]"),
        ({"Employee/PayId+": "<Dept>7</Dept>"}, "4065", "Employee[1]/Dept"),
        ({"Employee/Miles": "<Miles>1<Km/></Miles>"}, "4051", "Employee[1]/Miles"),
        ({"SortCode": "1"}, "4085", "Account/SortCode"),
    ],
)
@pytest.mark.parametrize("prefixed", [False, True])
def test_each_kind_of_schema_fault_has_hmrcs_number_and_its_path(changes, number, path, prefixed):
    document = mileage(changes)
    if prefixed:
        root = etree.fromstring(document)
        old = find(root, "IRenvelope")
        new = etree.Element(old.tag, nsmap={"m": etree.QName(old).namespace})
        new.extend(old)
        old.getparent().replace(old, new)
        document = signed(root)
        assert b"<m:Employee" in document
    finding = check(document).findings[0]
    assert (finding.code, finding.rule, finding.path.partition("/Mileage/")[2]) == ("hmrc-schema", number, path)


def test_a_failed_assertion_has_hmrcs_number_and_words():
    [finding] = check(MILEAGE, today=date(2026, 12, 9)).findings
    assert (finding.code, finding.rule, finding.level, finding.value) == ("hmrc-rule", "9901", 2, "2026-12-10")
    assert (finding.message, finding.subject) == ("A journey cannot be in the future.", "Employee 2, payroll ID B2")
    assert "<Date>2026-12-10" in MILEAGE.read_text().splitlines()[finding.line - 1]


@pytest.mark.parametrize(
    ("today", "numbers"),
    [
        (date(2026, 12, 10), []),
        (date(2026, 11, 1), ["9901"] * 2),
        (date(2027, 12, 31), []),
        (date(2028, 1, 1), ["9902"] * 2),
    ],
)
def test_the_rules_read_the_chosen_date(today, numbers):
    assert [finding.rule for finding in check(MILEAGE, today=today).findings] == numbers


def test_a_rule_s_context_reads_the_chosen_date_too(tmp_path):
    pack = copy_of_pack(tmp_path, "mileage.sch", 'm:Account"', 'm:Account[date:year(date:date-time()) = 2027]"')
    document = mileage({"SortCode": "999999"})
    assert [check(document, pack, today=date(year, 12, 24)).accepted for year in (2026, 2027)] == [True, False]


def test_the_rules_read_the_date_on_which_the_return_was_sent():
    stamped = mileage({"Channel+": "<Timestamp>2026-12-09T10:00:00</Timestamp>"})
    assert found(check(stamped, today="sent")) == [("hmrc-rule", "9901")]
    assert [code for code, _ in found(check(MILEAGE, today="sent"))] == ["no-date-sent"]
    undated = check(MILEAGE, today="sent", ignore="no-date-sent")
    assert "business-rules-not-checked" in dict(found(undated))


def test_threads_share_the_files_without_mixing_their_findings():
    def numbers(days):
        document = mileage({"Miles": "10000"} if days % 2 else {})
        return [each.rule for each in check(document, today=date(2026, 12, 10) - timedelta(days)).findings]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(numbers, [0, 1, 2] * 20)) == [[], ["4083"], ["9901"]] * 20


def test_the_envelope_and_the_irmark_are_checked_by_our_own_tables():
    assert found(check(MILEAGE.read_bytes().replace(b">120<", b">121<"))) == [("irmark-wrong", "2021")]
    assert found(check(mileage({"IRmark": None}))) == [("irmark-missing", "2022")]
    assert found(check(mileage({"Qualifier": None}))) == [("element-missing", "4065")]
    assert found(check(mileage({"GovTalkDetails/Keys/Key": "124"}))) == [("hmrc-rule", "9900")]


def test_the_rules_are_run_on_a_bare_return_apart_from_those_that_read_the_envelope():
    bare = etree.tostring(find(etree.parse(MILEAGE).getroot(), "IRenvelope"))
    assert [code for code, _ in found(check(bare))] == ["envelope-not-checked"]
    [error] = [each for each in check(bare, today=date(2026, 12, 9)).findings if each.severity == "error"]
    assert (error.rule, error.path) == ("9901", "/IRenvelope/Mileage/Employee[2]/Date")


def test_with_no_schematron_an_accepted_return_has_a_warning(tmp_path):
    pack = copy_of_pack(tmp_path)
    (pack / "mileage.sch").unlink()
    result = check(MILEAGE, pack)
    assert (result.status, [each.code for each in result.findings]) == ("Accepted", ["business-rules-not-checked"])
    assert found(check(mileage({"Miles": "10000"}), pack)) == [("hmrc-schema", "4083")]


@pytest.mark.parametrize(
    "changes",
    [
        {"AccountNo": "739158246"},
        {"AccountNo": "7391 5824"},
        {"AccountNo": "73915"},
        {"SortCode": "73915824"},
        {"AccountNo": "73915824", "SortCode": "999999"},
        {"AccountNo": "<AcctNumber>73915824</AcctNumber>"},
    ],
)
def test_an_account_number_is_masked(changes):
    report = rti_edi.check(mileage(changes), today=TODAY, schemas=PACK)
    assert not report.accepted
    assert "7391" not in report.to_json() + report.to_html() + report.to_csv()


def test_a_rule_cannot_quote_the_password(tmp_path):
    pack = copy_of_pack(tmp_path, "mileage.sch", 'select="m:AccountNo"', 'select="//hd:Value"')
    [finding] = check(mileage({"SortCode": "999999"}), pack).findings
    assert finding.message == "Account ******** is at a closed bank."


def test_hmrcs_numbers_can_be_waived_and_a_waived_schema_fault_does_not_stop_the_rules():
    document, today = mileage({"Miles": "10000"}), date(2026, 12, 9)
    assert found(check(document, today=today)) == [("hmrc-schema", "4083")]
    assert check(document, today=today, ignore=["4083"]).status == "Rejected"
    assert check(document, today=today, ignore=["4083", "9901@123/AB456"]).status == "Accepted"


@pytest.mark.parametrize(
    ("document", "code"),
    [
        (MILEAGE.read_bytes()[:-40], "cut-off"),
        (MILEAGE.read_bytes().replace(b"?>", b"?><!DOCTYPE a>"), "doctype-refused"),
        (MILEAGE.read_bytes().replace(b"Ann", b"<a>" * 95 + b"</a>" * 95), "limit-exceeded"),
        (MILEAGE.read_bytes().replace(b"Ann", b"n" * (limits.TOKEN_LENGTH + 1)), "limit-exceeded"),
    ],
    ids=["cut off", "a DTD", "deep", "a long value"],
)
def test_our_limits_apply_before_lxml_sees_a_document(document, code, monkeypatch):
    check(MILEAGE)
    monkeypatch.setattr(etree, "fromstring", None)
    result = check(document, ignore="irmark-wrong")
    assert [each.code for each in result.findings if each.severity == "error"] == [code]


@pytest.mark.parametrize(("limit", "value"), [("WHOLE_XML_SIZE", 1000), ("WHOLE_XML_ELEMENTS", 30)])
def test_a_document_too_large_to_hold_is_never_accepted(limit, value, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, limit, value)
    assert found(check(MILEAGE)) == [("limit-exceeded", "structure")]
    assert found(check(XML / "fps27.xml", write_pack(tmp_path, FPS27))) == [("limit-exceeded", "structure")]


def test_a_flood_of_schema_faults_is_cut_short_and_the_first_are_placed():
    result = check(MILEAGE.read_bytes().replace(b"<Mileage>", b"<Mileage>" + b'<Employee Vehicle="car"/>' * 100_000))
    paths = [each.path.rpartition("/")[2] for each in result.findings if each.code == "hmrc-schema"]
    assert result.truncated
    assert paths == [f"Employee[{number}]" for number in range(1, 8000)]  # the wrong IRmark is the other error


def test_an_unsupported_return_says_that_schema_files_can_check_it():
    document = in_2023_24("fps27")
    without, with_others = check(document, ()), check(document)
    assert (without.status, with_others.status) == ("Unsupported", "Unsupported")
    assert without.findings[0].message.endswith("give their folder with schemas=.")
    assert "None of the schema files" in with_others.findings[0].message


def test_another_year_s_fps_needs_its_class_and_readable_employees(tmp_path):
    pack = write_pack(tmp_path, FPS24)
    assert check(in_2023_24("fps27"), pack).type == "HMRC-PAYE-RTI-FPS"
    assert check(in_2023_24("fps27"), pack, today="sent").today.year == 2023
    assert "wrong-message-class" in dict(found(check(in_2023_24("fps27", {"Class": "HMRC-PAYE-RTI-EPS"}), pack)))
    compressed = in_2023_24("fps27", {"EmpRefs+": "<CompressedPart>AAAA</CompressedPart>"})
    assert check(compressed, pack).status == "Unsupported"


@pytest.mark.parametrize("source", ["fps27.xml", "fps27.json", "objects"])
def test_with_a_ruleset_the_files_are_run_on_what_it_accepts(tmp_path, source):
    source = rti_edi.read(XML / "fps27.xml") if source == "objects" else XML / source
    assert check(source, write_pack(tmp_path / "lenient", FPS27)).findings == ()
    result = check(source, write_pack(tmp_path / "strict", FPS27, forbidden="EmpRefs"))
    assert (result.type, result.status, found(result)) == ("FPS27", "Rejected", [("hmrc-rule", "9990")])
    with pytest.raises(rti_edi.WriteError, match="Withdrawn"):
        rti_edi.write(source, "xml", envelope=ENVELOPE, today=TODAY, schemas=tmp_path / "strict")


def test_every_employee_of_data_is_written_for_the_files_to_check(tmp_path):
    [fps] = json.loads((XML / "fps27.json").read_text())
    result = check(XML / "fps27.json", write_pack(tmp_path, FPS27, forbidden="Employee"))
    assert len(result.findings) == len(fps["employees"]) > 1


def test_with_a_ruleset_one_fault_is_one_finding_and_a_waiver_holds(tmp_path):
    pack = write_pack(tmp_path, EPS27, forbidden="COTAXRef")
    [rules] = pack.glob("*.sch")
    rules.write_text(rules.read_text().replace("9990", "7882"))
    document = message("eps27", {"COTAXRef": "1234567890"})
    [finding] = check(document, pack).findings
    assert finding.code == "corporation-tax-reference-check-digit"
    waived = check(document, pack, ignore=finding.code)
    assert (waived.status, len(waived.findings)) == ("Accepted", 1)


@pytest.mark.parametrize("changes", [{"IRmark": None}, {"IRmark": ""}])
def test_the_irmark_of_a_return_with_no_ruleset_is_renewed(changes):
    root = etree.fromstring(mileage(changes))
    for mark in root.iter("{*}IRmark"):
        mark.text = "stale"
    renewed = rti_edi.write(etree.tostring(root), "xml", today=TODAY, schemas=PACK, renew_irmark=True)
    assert (
        find(etree.fromstring(renewed), "IRmark").text
        == find(etree.fromstring(signed(renewed.decode())), "IRmark").text
    )
    assert check(renewed).findings == ()


@pytest.mark.parametrize(
    "options",
    [{"to": "json"}, {"to": "xml"}, {"to": "xml", "renew_irmark": True, "envelope": rti_edi.Envelope(mode="live")}],
)
def test_a_return_with_no_ruleset_is_not_converted_even_by_force(options):
    with pytest.raises(rti_edi.WriteError, match="has no ruleset"):
        rti_edi.write(MILEAGE, today=TODAY, schemas=PACK, force=True, **options)
