"""The GovTalk envelope, read and written."""

import pickle
from datetime import date, datetime

import pytest
from lxml import etree

import rti_edi
from rti_edi import Agent, Envelope
from tests.support import codes, findings, run, statuses
from tests.support.xml_documents import TODAY, XML, check, faults, find, irmark, message, tree

SECRET = "Tr0ub4dor&3"
AGENT = Agent(
    id="AX321",
    company="Example Bureau Ltd",
    address_lines=("1 Specimen Street", "Exampleton"),
    postcode="ZZ1 1ZZ",
    country="England",
    contact_title="Mx",
    contact_forenames=("Sam", "Jo"),
    contact_surname="Sample",
    email="sam@example.test",
    telephone="020 7946 0000",
)


def convert(*flags, password=SECRET, file="eps27.json"):
    arguments = ("convert", XML / file, "--to", "xml", "--today", TODAY, "--sender", "EXAMPLE", *flags)
    return run(*arguments, env={"RTI_EDI_PASSWORD": password})


def written(*flags, **options):
    result = convert(*flags, **options)
    assert result.exit_code == 0, result.stderr
    return etree.fromstring(result.stdout_bytes)


@pytest.mark.parametrize(("file", "kind"), [("eps27.json", "EPS"), ("fps27.json", "FPS"), ("nvr.xml", "NVR")])
@pytest.mark.parametrize(
    ("mode", "suffix", "test"), [("live", "", None), ("test", "", "1"), ("test-in-live", "-TIL", None)]
)
def test_each_mode_is_written_and_read_back(file, kind, mode, suffix, test):
    root = written("--mode", mode, file=file)
    assert find(root, "Class").text == f"HMRC-PAYE-RTI-{kind}{suffix}"
    assert root.findtext(".//{*}GatewayTest") == test
    assert find(root, "IRmark").text == irmark(root)
    [result] = check(etree.tostring(root)).results
    assert (result.status, result.mode, result.findings) == ("Accepted", mode, ())


def test_a_gateway_test_of_zero_is_live():
    assert check(message("eps27", {"GatewayTest": "0"})).results[0].mode == "live"


def test_any_other_gateway_test_is_never_taken_for_live():
    assert check(message("eps27", {"GatewayTest": "2"})).results[0].mode == "test"


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        *((each, "credentials-missing") for each in ({"SenderDetails": None}, {"SenderID": None}, {"Value": ""})),
        *((each, "not-a-submission") for each in ({"Qualifier": "poll"}, {"Function": "delete"})),
    ],
)
def test_an_envelope_that_the_gateway_would_not_take_warns(changes, code):
    [result] = check(message("eps27", changes)).results
    assert (result.status, [finding.code for finding in result.findings]) == ("Accepted", [code])


def test_the_mode_and_the_sender_are_never_guessed():
    assert (convert().exit_code, "--mode" in convert().stderr) == (2, True)
    result = run("convert", XML / "eps27.json", "--to", "xml", "--mode", "test", "--today", TODAY)
    assert (result.exit_code, "--sender" in result.stderr, result.stdout) == (2, True, "")


def test_the_keys_and_the_software_come_from_the_message():
    root = written("--mode", "test")
    for place in ("GovTalkDetails/Keys", "IRheader/Keys"):
        keys = {key.get("Type"): key.text for key in find(root, place)}
        assert keys == {"TaxOfficeNumber": "123", "TaxOfficeReference": "AB456"}
    assert [each.text for each in find(root, "Channel")] == ["0000", "Example Payroll", "1.0"]
    assert find(root, "PeriodEnd").text == "2027-04-05"


@pytest.mark.parametrize(
    ("flags", "role"),
    [((), "Employer"), (("--agent-id", "A1"), "Agent"), (("--agent-id", "A1", "--sender-role", "Bureau"), "Bureau")],
)
def test_the_senders_role_is_the_one_given_or_else_follows_from_the_agent(flags, role):
    assert find(written("--mode", "test", *flags), "Sender").text == role


def test_every_detail_of_an_agent_has_a_flag_and_is_read_back():
    root = written(
        *("--mode", "test", "--agent-id", "AX321", "--agent-company", "Example Bureau Ltd"),
        *("--agent-address-line", "1 Specimen Street", "--agent-address-line", "Exampleton"),
        *("--agent-postcode", "ZZ1 1ZZ", "--agent-country", "England", "--agent-contact-title", "Mx"),
        *("--agent-contact-forename", "Sam", "--agent-contact-forename", "Jo", "--agent-contact-surname", "Sample"),
        *("--agent-email", "sam@example.test", "--agent-telephone", "020 7946 0000"),
    )
    assert find(root, "Agent/Contact/Telephone/Number").text == "020 7946 0000"
    assert find(root, "Agent/Address/PostCode").text == "ZZ1 1ZZ"
    assert rti_edi.read(etree.tostring(root))[0].envelope.agent == AGENT


@pytest.mark.parametrize(
    ("flags", "number"),
    [
        (("--sender-role", "Boss"), "4080"),
        (("--agent-company", "A" * 36), "4083"),
        (("--agent-postcode", "ZZ1 1ZZ"), "4065"),
    ],
)
def test_an_envelope_that_hmrc_would_refuse_is_not_written(flags, number):
    result = convert("--mode", "test", *flags)
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"rule {number}" in result.stderr


def test_the_password_comes_from_the_environment_or_the_api_and_has_no_flag():
    assert find(written("--mode", "live"), "Value").text == SECRET
    envelope = Envelope(mode="live", sender="S", password=SECRET)
    document = rti_edi.write(rti_edi.read(XML / "eps27.json"), "xml", envelope=envelope, today=TODAY)
    assert rti_edi.read(document)[0].envelope.password == SECRET
    assert convert("--mode", "live", "--password", SECRET).exit_code == 2


def test_with_no_password_a_test_gets_a_marked_placeholder():
    result = convert("--mode", "test", password=None)
    assert (result.exit_code, "placeholder" in result.stderr) == (0, True)
    assert "PLACEHOLDER" in find(etree.fromstring(result.stdout_bytes), "Value").text
    report = check(result.stdout_bytes)
    assert (statuses(report), codes(report, "warning")) == (["Accepted"], ["password-is-placeholder"])
    assert rti_edi.read(result.stdout_bytes)[0].envelope.password is None


@pytest.mark.parametrize("mode", ["live", "test-in-live"])
def test_a_placeholder_for_the_live_service_needs_force(mode):
    refused = convert("--mode", mode, password=None)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "RTI_EDI_PASSWORD" in refused.stderr
    assert "PLACEHOLDER" in convert("--mode", mode, "--force", password=None).stdout


HOLDERS = {
    "sound": message("eps27", {"Value": SECRET}),
    "with an attribute": message("eps27", {"Value": SECRET, "Value/@Kind": "x"}),
    "twice": message("eps27", {"Value": SECRET}, {"Value": 2}),
    "out of order": message("eps27", {"Value": SECRET, "Method": None, "Value+": "<Method>clear</Method>"}),
    "in the wrong element": message("eps27", {"Value": "<Password>Tr0ub4dor</Password>"}),
    "in no element": message("eps27", {"Value": SECRET}).replace(b"<Value>", b"").replace(b"</Value>", b""),
    "not escaped": message("eps27", {"Value": SECRET}).replace(b"&amp;3", b"&3"),
    "on one line": message("eps27", {"Value": SECRET, "Method": "plain"}).replace(b"\n", b""),
}


@pytest.mark.parametrize("document", HOLDERS.values(), ids=HOLDERS)
def test_the_password_is_in_no_report(document):
    commands = [("check", "--format", form) for form in ("text", "json", "csv", "html")]
    outputs = [run(*each, "-", stdin=document).output for each in (*commands, ("show",), ("convert", "--to", "json"))]
    report = check(document)
    assert all(outputs)
    assert [text for text in (*outputs, repr(report), str(pickle.dumps(report))) if "Tr0ub" in text] == []


def test_the_password_is_in_no_repr_and_no_exception():
    [eps] = rti_edi.read(HOLDERS["sound"])
    assert eps.envelope.password == SECRET
    assert "Tr0ub" not in repr(eps)
    with pytest.raises(rti_edi.WriteError) as raised:
        rti_edi.write([eps], "xml", envelope=Envelope(password="Tr0ub\x00"), today=TODAY)
    assert "Tr0ub" not in f"{raised.value} {raised.value!r} {raised.value.findings}"


def test_a_hashed_password_is_not_taken_for_the_password():
    assert rti_edi.read(message("eps27", {"Method": "MD5"}))[0].envelope.password is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Function+": "<TransactionID>A1</TransactionID>"}, "correlation IDs"),
        ({"Method": "MD5"}, "hashed password"),
        ({"Function": "delete"}, "qualifier and function"),
        ({"Class": "HMRC-PAYE-RTI-EPS-TIL"}, "the -TIL"),
        ({"URI": "<Name>Ours</Name>"}, "name of the channel"),
        ({"ChannelRouting": 2}, "later steps"),
        ({"GatewayTest+": "<GatewayTimestamp>2026-12-01T09:30:00</GatewayTimestamp>"}, "what the gateway added"),
        ({"PeriodEnd": "2026-12-05"}, "PeriodEnd"),
        ({"PeriodEnd+": "<Principal><Contact/></Principal>"}, "principal"),
        ({"PeriodEnd+": '<Agent><Contact><Email Type="work">a@example.test</Email></Contact></Agent>'}, "contact"),
    ],
)
def test_conversion_says_what_it_leaves_behind_of_an_envelope(changes, words):
    notes = [run("convert", "-", "--to", "json", stdin=message("eps27", each)).stderr for each in ({}, changes)]
    assert [words in each for each in notes] == [False, True]


def test_a_vendor_id_that_is_not_four_digits_is_only_a_warning():
    report = check(message("eps27", {"URI": "123"}))
    assert (statuses(report), codes(report, "warning")) == (["Accepted"], ["vendor-id-not-four-digits"])


def test_the_routings_timestamp_is_the_day_on_which_a_message_was_sent():
    month_8 = {"SMPRecovered": "<TaxMonth>8</TaxMonth><SMPRecovered>1.00</SMPRecovered>"}
    stamped = message("eps27", month_8, {"Channel+": "<Timestamp>2026-12-19T23:59:59</Timestamp>"})
    [result] = check(stamped, "sent").results
    assert (result.status, result.today) == ("Accepted", date(2026, 12, 19))
    assert rti_edi.read(stamped)[0].envelope.prepared == datetime(2026, 12, 19, 23, 59, 59)
    assert faults(stamped) == [("7925", "tax-month-outside-window")]
    assert codes(check(message("eps27"), "sent")) == ["no-date-sent"]


@pytest.mark.parametrize(
    ("changes", "numbers"),
    [
        ({"SenderDetails": None, "Function": None, "ChannelRouting": None, "TargetDetails": None}, []),
        ({"ChannelRouting": 2, "URI": "<Name>Ours</Name>"}, []),
        ({"IDAuthentication+": "<X509Certificate>AAAA\nAA==</X509Certificate>"}, []),
        ({"IDAuthentication+": "<X509Certificate>AAA</X509Certificate>"}, ["4085"]),
        ({"ChannelRouting+": '<GatewayAdditions><Note xmlns="urn:example">x</Note></GatewayAdditions>'}, []),
        ({"ChannelRouting+": "<GatewayAdditions/>"}, ["4066"]),
        ({"Qualifier": "submit"}, ["4080"]),
        ({"CorrelationID": "abc"}, ["4085"]),
        ({"GatewayTest": "true"}, ["4020"]),
        ({"PeriodEnd": "2027-04-05Z"}, []),
        ({"PeriodEnd": " 2027-04-05"}, ["4020"]),
        ({"Channel+": "<Timestamp>2026-12-01T09:30:00 </Timestamp>"}, ["4020"]),
        ({"DefaultCurrency": "EUR"}, ["4080"]),
        ({"IRmark/@Type": None}, ["4001"]),
    ],
)
def test_the_envelope_and_the_header_follow_hmrcs_schemas(changes, numbers):
    assert [number for number, _ in faults(message("eps27", changes))] == numbers


@pytest.mark.parametrize("name", ["eps27", "fps27", "nvr"])
def test_a_bare_irenvelope_is_checked_as_far_as_it_goes(name):
    bare = find(tree(name), "IRenvelope")
    report = check(etree.tostring(bare))
    assert (statuses(report), report.results[0].mode) == (["Accepted"], None)
    assert [(each.severity, each.code) for each in findings(report)] == [("warning", "envelope-not-checked")]
    find(bare, "OfficeNo").text = "124"
    assert faults(etree.tostring(bare)) == [("7821", "office-number-differs-from-key")]


def test_a_bare_irenvelope_can_be_given_its_envelope():
    bare = etree.tostring(find(tree("fps27"), "IRenvelope"))
    envelope = Envelope(mode="test", sender="EXAMPLE", password="not-a-real-password")
    whole = rti_edi.write(rti_edi.read(bare), "xml", envelope=envelope, today=TODAY)
    assert [each.code for each in findings(check(whole))] == ["vendor-id-absent"]
    assert find(etree.fromstring(whole), "IRmark").text == find(tree("fps27"), "IRmark").text
