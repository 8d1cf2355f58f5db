"""What HMRC's gateway and its test service ask of a submission, beyond the published schemas and rules."""

import json
import warnings
from datetime import date, datetime

import pytest

import rti_edi
from tests.support import codes, findings, statuses
from tests.support.xml_documents import TODAY, XML, check, faults, message

ENVELOPE = rti_edi.Envelope(sender="A", mode="test", password="secret")


def data(name="eps27", **changes):
    loaded = json.loads((XML / f"{name}.json").read_text())
    [loaded] = loaded if isinstance(loaded, list) else [loaded]
    return {key: value for key, value in (loaded | {"envelope": None} | changes).items() if value is not None}


def written(given, envelope=ENVELOPE):
    """The XML, and what was said on writing it."""
    with warnings.catch_warnings(record=True, action="always") as said:
        document = rti_edi.write(given, "xml", envelope=envelope, today=TODAY)
    return document, " ".join(str(each.message) for each in said)


def warned(document, today=TODAY):
    report = check(document, today)
    assert statuses(report) == ["Accepted"]
    return codes(report, "warning")


@pytest.mark.parametrize("text", ["", "2026-12-24T09:00:00"])
def test_a_gateway_timestamp_is_accepted_with_a_warning_to_leave_it_out(text):
    document = message("fps27", {"GatewayTest+": f"<GatewayTimestamp>{text}</GatewayTimestamp>"})
    assert warned(document) == ["gateway-timestamp-given"]
    assert "leave it out" in findings(check(document))[0].message


def test_a_gateway_timestamp_that_is_no_time_is_still_a_fault():
    assert faults(message("fps27", {"GatewayTest+": "<GatewayTimestamp>soon</GatewayTimestamp>"})) == [
        ("4020", "value-format")
    ]


@pytest.mark.parametrize("name", ["eps27", "fps27", "nvr"])
def test_a_correlation_id_in_a_submission_is_1020(name):
    assert faults(message(name, {"CorrelationID": "A1"})) == [("1020", "correlation-id-on-submit")]


def test_a_correlation_id_is_no_fault_in_a_poll():
    assert warned(message("eps27", {"CorrelationID": "A1", "Qualifier": "poll"})) == ["not-a-submission"]


@pytest.mark.parametrize(("version", "is_known"), [("2.0", True), ("1.0", True), ("banana", False), ("", False)])
def test_an_envelope_version_that_the_protocol_does_not_have_is_a_warning(version, is_known):
    assert warned(message("eps27", {"EnvelopeVersion": version})) == ([] if is_known else ["envelope-version-unknown"])


@pytest.mark.parametrize("name", ["eps27", "fps27"])
def test_no_vendor_id_is_a_warning_on_writing_and_on_checking(name):
    document, said = written(data(name, vendor_id=None))
    assert "no vendor ID" in said
    assert warned(document) == ["vendor-id-absent"]


def test_data_that_is_not_yet_addressed_is_not_warned_about_its_envelope():
    assert warned(data(vendor_id=None, envelope={"prepared": "2026-06-01T09:00:00"})) == []


@pytest.mark.parametrize(
    ("mode", "prepared", "warns"),
    [
        ("test", datetime(2026, 6, 1, 9), True),
        ("test", datetime(2026, 12, 25), True),
        ("test", datetime(2026, 12, 24, 23, 59), False),
        ("live", datetime(2026, 6, 1, 9), False),
        ("test-in-live", datetime(2026, 6, 1, 9), False),
    ],
)
def test_a_test_of_another_day_is_a_warning_on_writing_and_on_checking(mode, prepared, warns):
    document, said = written(data(), rti_edi.Envelope(sender="A", mode=mode, password="secret", prepared=prepared))
    assert ("test service will judge" in said) is warns
    assert warned(document) == (["test-judged-by-timestamp"] if warns else [])


@pytest.mark.parametrize(
    ("name", "today", "is_open"),
    [
        ("eps27", date(2026, 3, 5), False),
        ("eps27", date(2026, 3, 6), True),
        ("eps27", date(2033, 4, 5), True),
        ("eps27", date(2033, 4, 6), False),
        ("eps15", date(2021, 4, 5), True),
        ("eps15", date(2021, 4, 6), False),
    ],
)
def test_an_eps_is_taken_from_6_march_before_its_year_until_six_years_after_it(name, today, is_open):
    assert warned(message(name), today) == ([] if is_open else ["year-not-open"])


def test_as_sent_an_eps_that_we_wrote_is_told_why_it_has_no_date():
    [error] = findings(check(written(data())[0], "sent"))
    assert error.code == "no-date-sent"
    assert "Timestamp" in error.message


def paid_on(*days, employees=1):
    """An FPS whose last employees are paid on these days."""
    fps = data("fps27")
    employee = fps["employees"][0]

    def paid(day):
        [employment] = employee["employments"]
        return employee | {"employments": [employment | {"payment": employment["payment"] | {"payment_date": day}}]}

    return fps | {"employees": [paid("2026-11-02")] * employees + [paid(day) for day in days]}


@pytest.mark.parametrize("form", ["data", "json", "class", "xml"])
def test_as_sent_an_fps_is_judged_on_the_day_of_its_last_payment(form):
    fps = paid_on("2026-11-30", "2026-11-27", employees=60)  # past the first chunk
    fps["employees"][0] = fps["employees"][0] | {"birth_date": "2026-12-01"}
    source = {
        "data": lambda: fps,
        "json": lambda: json.dumps(fps).encode(),
        "class": lambda: rti_edi.read(fps),
        "xml": lambda: written(fps)[0],
    }[form]()
    [result] = rti_edi.check(source, today="sent").results
    assert result.today == date(2026, 11, 30)
    assert [each.code for each in result.findings] == ["born-in-future"]


def test_as_sent_a_timestamp_comes_before_the_last_payment():
    envelope = rti_edi.Envelope(sender="A", mode="live", password="secret", prepared=datetime(2026, 11, 25, 9))
    document, _ = written(paid_on("2026-11-30", employees=60), envelope)
    [result] = check(document, "sent").results
    assert (result.status, result.today) == ("Accepted", date(2026, 11, 25))


def test_as_sent_an_fps_that_pays_no_one_has_no_date():
    document, _ = written(data("fps27", employees=None, final_submission=True))
    assert codes(check(document, "sent")) == ["no-date-sent"]
