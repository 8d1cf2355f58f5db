"""One result for each payslip; the wrapper, the zip and the Ack."""

import zipfile

import pytest
from freezegun import freeze_time
from lxml import etree

import rti_edi
from rti_edi.intake import bundle
from rti_edi.report import formats
from tests.support import CASES, TODAY, codes, run, statuses
from tests.support.audit_files import FOLDER, attachments, edited, found, zipped

SECOND_IS_FAULTY = edited("payslips", ("<LetterClass>2", "<LetterClass>3"))
WITH_ATTACHMENT = edited("payslips", attachments("liite.pdf"))
DEFAULT_NAMESPACE = ("<Payslips>", '<Payslips xmlns="http://www.w3.org/2001/XMLSchema-instance">')


def acks(content):
    written = formats.named("ack").render(rti_edi.check(content).results).encode("ascii")
    assert rti_edi.check(written).accepted
    return [{each.tag: each.text for each in ack.iter()} for ack in etree.fromstring(written)]


def test_each_payslip_is_judged_alone():
    first, second = rti_edi.check(SECOND_IS_FAULTY).results
    assert (first.reference, first.status, first.findings) == ("PS-2025-03-001", "Accepted", ())
    assert (second.reference, second.status) == ("PS-2025-03-002", "Rejected")
    assert second.findings[0].subject == "Payslip PS-2025-03-002"


@pytest.mark.parametrize("ending", [b"</Payslips>", b"<PayPeriod>"])
def test_a_file_that_is_cut_off_rejects_every_payslip_in_it(ending):
    report = rti_edi.check(edited("payslips").rpartition(ending)[0])
    assert [result.reference for result in report.results] == ["PS-2025-03-001", "PS-2025-03-002"]
    assert codes(report) == ["cut-off", "cut-off"]


def test_a_file_with_no_payslip_is_one_rejected_result():
    report = rti_edi.check(b'<?xml version="1.0" encoding="ISO-8859-15"?><Payslips/>')
    assert (statuses(report), codes(report)) == (["Rejected"], ["element-incomplete"])


def test_a_fault_in_the_wrapper_rejects_the_payslip():
    [finding] = found(edited("payslip-wrapped", (">false<", ">no<")))
    assert (finding.code, finding.rule) == ("value-format", "MultipleType")


def test_a_wrapped_payload_may_have_the_default_namespace_of_the_examples_and_keeps_it():
    content = edited("payslip-wrapped", DEFAULT_NAMESPACE)
    assert rti_edi.write(rti_edi.read(content), "xml") == content


def test_payslips_are_read_one_to_a_message_and_may_be_written_together():
    first, second = rti_edi.read(FOLDER / "payslips.xml")
    assert [len(each["Payslip"]) for each in (first, second)] == [1, 1]
    assert rti_edi.write(first | {"Payslip": first["Payslip"] + second["Payslip"]}, "xml") == edited("payslips")


def test_what_is_written_is_iso_8859_15_with_references_for_the_rest():
    data, _ = rti_edi.read(FOLDER / "payslips.xml")
    data["Payslip"][0]["HeaderData"]["Payer"] = "Ä € Ł"
    written = rti_edi.write(data, "xml")
    assert written.startswith(b'<?xml version="1.0" encoding="ISO-8859-15"?>\n')
    assert b"<Payer>\xc4 \xa4 &#321;</Payer>" in written
    assert rti_edi.read(written) == [data]


def test_an_empty_attachment_index_is_1_as_the_schema_has_it():
    data, _ = rti_edi.read(edited("payslips", attachments("a.pdf", indexes=[""])))
    assert data["Payslip"][0]["HeaderData"]["Attachments"]["Attachment"][0]["AttachmentIndex"] == 1


def test_conversion_says_that_it_drops_the_stylesheet_and_the_attached_files():
    content = edited("payslips", attachments("liite.pdf"), ("<Payslips>", '<?xml-stylesheet href="a.xsl"?><Payslips>'))
    notes = run("convert", "-", "--to", "json", stdin=zipped({"a.xml": content, "liite.pdf": "%PDF"})).stderr
    assert "Dropped the attached files." in notes
    assert "Dropped the instruction <?xml-stylesheet?>" in notes


def test_a_return_beside_payslips_is_judged_and_any_other_file_is_named_as_an_attachment():
    returns = {"eps.edi": (CASES / "every-item.edi").read_bytes(), "bad.csv": "PAYE Scheme,Tax Year\n1,2\n"}
    others = {"other.xml": "<other/>", "hours.csv": "Day,Hours\n1,8\n", "index.json": '{"files": 2}'}
    members = {"a.xml": WITH_ATTACHMENT, "liite.pdf": "%PDF", **returns, **others}
    report = rti_edi.check(zipped(members), today=TODAY)
    assert statuses(report) == ["Accepted", "Accepted", "Accepted", "Rejected"]
    assert report.results[2].type == "EPS15"
    [warning] = report.results[0].findings
    assert warning.code == "attachment-not-named"
    assert warning.message.endswith(": other.xml, hours.csv and index.json.")


def test_a_flood_of_empty_payslips_is_cut_short():
    report = rti_edi.check(edited("payslips", ("<Payslips>", "<Payslips>" + "<Payslip/>" * 50_000)))
    assert len(report.results) == 1000
    assert "limit-exceeded" in codes(report)


def test_a_zip_with_its_attachments_is_accepted():
    members = {"run/": "", "run/a.XML": WITH_ATTACHMENT, "run/liite.pdf": "%PDF"}
    report = rti_edi.check(zipped(members | {"__MACOSX/run/._a.xml": "\0"}))
    assert [(result.status, result.findings) for result in report.results] == [("Accepted", ())] * 2


def test_a_damaged_attachment_rejects_only_its_payslip_and_the_finding_names_the_member():
    content = zipped({"a.xml": WITH_ATTACHMENT, "liite.pdf": "%PDF-sound"}, zipfile.ZIP_STORED)
    report = rti_edi.check(content.replace(b"%PDF-sound", b"%PDF-burnt"))
    assert (statuses(report), codes(report)) == (["Rejected", "Accepted"], ["attachment-not-in-zip"])
    assert report.results[0].findings[0].subject == "a.xml, Payslip PS-2025-03-001"


def _marked_encrypted(content):
    flags = content.index(b"PK\x01\x02") + 8
    return content[:flags] + b"\x01" + content[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.pdf": "%PDF"}), "No file in this zip holds a message"),
        (zipped({"a.xml": "<Payslips"}), "cut off"),
        (zipped({"a.xml": WITH_ATTACHMENT}, zipfile.ZIP_BZIP2), "Pack it with Deflate"),
        (zipped({"a.xml": WITH_ATTACHMENT}, zipfile.ZIP_STORED).replace(b"Maija", b"Kaija"), "is damaged"),
        (_marked_encrypted(zipped({"a.xml": WITH_ATTACHMENT})), "is encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_zip_with_no_readable_payslips_gets_one_finding_that_says_why(content, words):
    [finding] = found(content)
    assert words in finding.message


def test_a_zip_of_too_many_files_is_refused(monkeypatch):
    monkeypatch.setattr(bundle, "_MOST_MEMBERS", 1)
    assert [each.code for each in found(zipped({"a.xml": WITH_ATTACHMENT, "liite.pdf": ""}))] == ["limit-exceeded"]


@freeze_time("2025-03-12 10:00:00", ignore=["pycountry"])
def test_each_payslip_gets_an_ack_that_quotes_it():
    first, second = acks(SECOND_IS_FAULTY)
    assert (first["MessageId"], first["Timestamp"], first["Response"]) == ("PS-2025-03-001", "20250312T091500", "POS")
    assert "Description" not in first
    assert (second["MessageId"], second["Response"]) == ("PS-2025-03-002", "NEG")
    assert "LetterClass must be 1 (priority) or 2 (economy)." in second["Description"]
    assert "<Timestamp>20250312T100000<" in formats.named("ack").render(rti_edi.check(SECOND_IS_FAULTY).results)


def test_an_ack_quotes_an_id_exactly_whatever_it_holds():
    assert acks(edited("payslips", ("PS-2025-03-001", "&lt;a&amp;\xa0\xa4&gt;")))[0]["MessageId"] == "<a&\xa0€>"


def test_a_neg_ack_gives_the_first_causes_and_counts_the_rest():
    content = edited("payslips", ("<Payer>", "<Odd/>" * 7 + "<Payer>"))
    assert acks(content)[0]["Description"].endswith("And 2 more.")


@pytest.mark.parametrize(("content", "words"), [(b"%PDF", "a PDF"), (CASES / "every-item.gff", "not a payslip")])
def test_what_is_not_a_payslip_gets_a_neg_ack_that_quotes_nothing(content, words):
    ack = acks(content)[0]
    assert (ack["Response"], ack["MessageId"]) == ("NEG", None)
    assert words in ack["Description"]


def test_the_command_writes_acks():
    answer = run("check", "-", "--format", "ack", stdin=SECOND_IS_FAULTY)
    assert answer.exit_code == 1
    assert etree.fromstring(answer.stdout_bytes).xpath("Ack/Response/text()") == ["POS", "NEG"]
