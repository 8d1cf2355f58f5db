import io
import json
import zipfile

import pytest
from lxml import etree

import rti_edi
from rti_edi.conversion.targets import TARGETS
from rti_edi.report import formats
from rti_edi.web.replies import KINDS, warnings_header
from tests.support import CASES, TODAY, codes, run, statuses

GOOD, ONE_BAD = CASES / "every-item.edi", CASES / "three-interchanges.edi"


def verdicts(response):
    return [result["status"] for result in response.json()["results"]]


def warnings_of(response):
    return json.loads(response.headers["RTI-EDI-Warnings"])


def unaddressed(**changes):
    [message] = json.loads((CASES / "every-item.json").read_bytes())
    return "eps.json", json.dumps({**message, "envelope": None, **changes}).encode()


def test_check_judges_every_file_and_answers_200_whatever_the_verdicts(post):
    response = post("/check", GOOD, ONE_BAD, ("a.pdf", b"%PDF-1.7"), today=TODAY.isoformat())
    assert response.status_code == 200
    assert [(each["file"], each["index"], each["status"]) for each in response.json()["results"]] == [
        (GOOD.name, 1, "Accepted"),
        (ONE_BAD.name, 1, "Accepted"),
        (ONE_BAD.name, 2, "Rejected"),
        (ONE_BAD.name, 3, "Accepted"),
        ("a.pdf", 1, "Rejected"),
    ]
    assert json.loads(response.headers["RTI-EDI-Summary"]) == response.json()["summary"]


@pytest.mark.parametrize("name", [name for name in formats.NAMES if name != "ack"])  # an Ack states the time
def test_each_report_is_the_commands_own(post, name, monkeypatch):
    monkeypatch.chdir(CASES)
    response = post("/check", ONE_BAD, today="sent", format=name)
    assert response.content == run("check", ONE_BAD.name, "--today", "sent", "--format", name).stdout_bytes
    assert response.headers["Content-Type"].startswith(KINDS[name].media_type)


def test_an_ack_is_sent_as_xml(post):
    response = post("/check", GOOD, today="sent", format="ack")
    assert response.headers["Content-Type"] == "application/xml"
    assert etree.fromstring(response.content).findtext("Ack/Response") == "NEG"  # an EPS is no payslip


def test_blank_fields_are_absent_so_the_date_is_the_clocks(post):
    assert verdicts(post("/check", GOOD, today="", ignore="", sheet="", format="")) == ["Rejected"]


def test_a_rule_can_be_ignored(post):
    response = post("/check", CASES / "ceased-tomorrow.edi", today="sent", ignore=["ceased-in-future"])
    assert (verdicts(response), response.json()["summary"]["ignored"]) == (["Accepted"], 1)


@pytest.mark.parametrize(
    ("route", "files", "fields", "field", "words"),
    [
        ("/check", [], {"today": "sent"}, "file", "is needed"),
        ("/check", [], {}, "file", "is needed"),
        ("/check", [], {"file": "not an upload"}, "file", "an upload"),
        ("/check", [GOOD], {"today": "03/12/2014"}, "today", "YYYY-MM-DD"),
        ("/check", [GOOD], {"todya": "sent"}, "todya", "no field todya"),
        ("/check", [GOOD], {"format": "pdf"}, "format", "'csv'"),
        ("/check", [GOOD], {"ignore": "no-such-rule"}, None, "no-such-rule"),
        ("/check?today=sent", [GOOD], {}, None, "none in the address"),
        ("/convert", [GOOD], {"to": "json", "set": "vendor_id"}, "set", "NAME=VALUE"),
        ("/convert", [GOOD], {"to": "json", "set": "nope=1"}, "set", "nope is not an item"),
        ("/convert", [GOOD], {}, "to", "is needed"),
        ("/convert", [GOOD, GOOD], {"to": "json"}, "file", "takes one"),
        ("/convert", [GOOD], {"to": "gff", "force": "true", "accepted_only": "true"}, None, "contradict"),
        ("/convert", [GOOD], {"to": "gff", "password": "hunter2"}, None, "Only XML"),
        ("/convert", [GOOD], {"to": "xml", "mode": "real", "password": "hunter2"}, "mode", "'live'"),
    ],
)
def test_a_faulty_request_is_refused_with_its_cause(post, route, files, fields, field, words):
    response = post(route, *files, **fields)
    assert (response.status_code, response.json()["field"]) == (400, field)
    assert words in response.json()["error"]
    assert "hunter2" not in response.text


def test_a_broken_body_and_a_wrong_method_are_refused_in_the_same_shape(client):
    broken = client.post("/check", content=b"rubbish", headers={"Content-Type": "multipart/form-data; boundary=b"})
    wrong = client.get("/check")
    assert (broken.status_code, wrong.status_code, wrong.headers["Allow"]) == (400, 405, "POST")
    assert set(broken.json()) == set(wrong.json()) == {"error", "field"}


def test_convert_gives_the_other_syntax_exactly(post):
    response = post("/convert", CASES / "every-item.gff", to="edifact", today="sent")
    assert response.content == GOOD.read_bytes()
    assert response.headers["Content-Disposition"] == 'attachment; filename="every-item.edi"'
    assert warnings_of(response) == []


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_can_be_read_back(post, target):
    response = post("/convert", GOOD, to=target, today="sent")
    assert response.headers["Content-Type"].startswith(KINDS[target].media_type)
    assert statuses(rti_edi.check(response.content, today=TODAY)) == ["Accepted"]


def test_the_envelope_and_items_come_from_the_fields(post):
    fields = {"sender": "BUREAU", "mode": "live", "icr": "77", "recipient": "ELSEWHERE", "set": ["vendor_id=4321"]}
    [eps] = rti_edi.read(post("/convert", unaddressed(), to="gff", today="sent", **fields).content)
    envelope = eps.envelope
    assert (envelope.sender, envelope.mode, envelope.icr, envelope.recipient) == ("BUREAU", "live", "77", "ELSEWHERE")
    assert eps.vendor_id == "4321"


@pytest.mark.parametrize(
    ("fields", "missing"),
    [
        ({"to": "gff", "mode": "test", "icr": "1"}, "sender"),
        ({"to": "gff", "sender": "S", "icr": "1"}, "mode"),
        ({"to": "gff", "sender": "S", "mode": "test"}, "icr"),
        ({"to": "xml", "sender": "S", "mode": "live"}, "password"),
    ],
)
def test_a_missing_part_of_the_envelope_is_named_as_a_field(post, fields, missing, monkeypatch):
    monkeypatch.setenv("RTI_EDI_PASSWORD", "not-for-the-server")
    response = post("/convert", unaddressed(), today="sent", **fields)
    assert (response.status_code, response.json()["field"]) == (400, missing)
    assert "--" not in response.json()["error"]


def test_the_password_is_written_into_xml(post):
    response = post("/convert", GOOD, to="xml", today="sent", mode="live", password="hunter2", sender_role="Bureau")
    assert b"<Value>hunter2</Value>" in response.content
    assert b"<Sender>Bureau</Sender>" in response.content


def test_nothing_is_written_unless_every_message_is_accepted(post):
    response = post("/convert", ONE_BAD, to="gff", today="sent")
    assert (response.status_code, verdicts(response)) == (422, ["Accepted", "Rejected", "Accepted"])


def test_several_xml_documents_come_as_a_zip_and_what_was_left_out_is_told(post):
    response = post("/convert", ONE_BAD, to="xml", today="sent", accepted_only="true")
    assert response.headers["Content-Type"] == "application/zip"
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    assert archive.namelist() == ["EPS15-123_AZ12345-1.xml", "EPS15-123_BY2-3.xml"]
    assert all(rti_edi.check(archive.read(name), today=TODAY).accepted for name in archive.namelist())
    told = warnings_of(response)
    assert told[0] == "Wrote 2 of 3. Not accepted: 1."
    assert any("placeholder" in each for each in told)
    assert told[1] == "Left out: EXAMPLE TRADING LTD (000/AZ12345)."
    assert next(each for each in told if each.startswith("Message")).startswith("Message 2: HMRC Office Number")


def test_force_writes_a_rejected_message_and_says_so(post):
    response = post("/convert", CASES / "ceased-tomorrow.gff", to="edifact", today="sent", force="true")
    assert codes(rti_edi.check(response.content, today=TODAY)) == ["ceased-in-future"]
    assert json.loads(response.headers["RTI-EDI-Summary"])["rejected"] == 1


def test_damage_in_transit_is_repaired_only_on_request_and_is_told(post):
    damaged = CASES / "byte-order-mark.gff"
    assert post("/convert", damaged, to="gff", today="sent").status_code == 422
    response = post("/convert", damaged, to="gff", today="sent", repair="true")
    assert b"\xef\xbb\xbf" + response.content == damaged.read_bytes()
    assert "byte-order mark" in warnings_of(response)[0]


def test_a_workbook_is_checked_and_converted_from_the_chosen_sheet(post, workbook):
    assert verdicts(post("/check", workbook, today="2014-12-03")) == ["Rejected"]
    assert verdicts(post("/check", workbook, today="2014-12-03", sheet="Both")) == ["Accepted", "Accepted"]
    response = post(
        "/convert", workbook, to="edifact", today="2014-12-03", sheet="One", sender="S", mode="test", icr="1"
    )
    assert [eps.employer_name for eps in rti_edi.read(response.content)] == ["O'Neil & Daughters Ltd"]


def test_warnings_that_a_header_has_no_room_for_are_counted():
    header = warnings_header(["é" * 100] * 50)
    *kept, last = json.loads(header)
    assert header.isascii()
    assert len(header) < 8000
    assert last.startswith(f"And {50 - len(kept)} more")


def test_openapi_describes_both_routes_and_the_report_as_it_is_sent(client, post):
    document = client.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    assert set(document["paths"]) == {"/check", "/convert"}
    for path in document["paths"].values():
        assert list(path["post"]["requestBody"]["content"]) == ["multipart/form-data"]
    assert schemas["ConvertForm"]["properties"]["to"]["enum"] == list(TARGETS)
    assert "HTTPValidationError" not in schemas
    report = post("/check", ONE_BAD, today="sent").json()
    result = report["results"][1]
    sent = {"Report": report, "Result": result, "Finding": result["findings"][0], "Summary": report["summary"]}
    assert {name: list(schemas[name]["properties"]) for name in sent} == {name: list(sent[name]) for name in sent}


@pytest.mark.parametrize("path", ["/docs", "/redoc"])
def test_there_is_no_page_that_loads_from_elsewhere(client, path):
    assert client.get(path).status_code == 404
