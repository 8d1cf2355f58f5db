"""Advice, columns and remedies over HTTP; and a server that has the user's own rules, or a ledger."""

import json

import httpx
import pytest

import rti_edi
from rti_edi.model.remedies import Option, Remedy
from rti_edi.web.app import create_app
from rti_edi.web.naming import NAMINGS
from tests.support import CASES, TODAY, run
from tests.support.browser import serving
from tests.support.large_inputs import DAY, client_list, payroll
from tests.support.sent import written

HOUSE_RULES = """
[rules.smp-needs-approval]
item = "smp_recovered"
require = "smp_recovered <= 100"
message = "A claim of more than £100 needs a partner's approval."

[rules.sap-is-rare]
severity = "advice"
item = "sap_recovered"
require = "sap_recovered <= 100"
message = "Few clients recover this much."
"""


def post_to(url, route, content, **fields):
    fields = {"today": TODAY.isoformat(), **fields}
    return httpx.post(url + route, files={"file": ("eps", content)}, data=fields, trust_env=False, timeout=60)


def codes(response, among="findings"):
    return [each["code"] for result in response.json()["results"] for each in result[among]]


@pytest.fixture(scope="module")
def house_url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("house")
    (folder / "ruleset.toml").write_text('applies_to = ["EPS15"]', encoding="utf-8")
    (folder / "rules.toml").write_text(HOUSE_RULES, encoding="utf-8")
    with serving(create_app(rules=[str(folder)])) as url:
        yield url


def test_own_rules_apply_to_checking_and_converting_on_that_server_alone(house_url, url):
    assert codes(post_to(house_url, "/check", written())) == ["smp-needs-approval"]
    assert post_to(house_url, "/convert", written(), to="edifact").status_code == 422
    assert "Your own rules apply too" in httpx.get(house_url, trust_env=False).text
    assert codes(post_to(url, "/check", written())) == []


def test_advice_is_given_by_default_except_in_csv(house_url):
    assert "sap-is-rare" in codes(post_to(house_url, "/check", written()), "advice")
    assert codes(post_to(house_url, "/check", written(), advice="false"), "advice") == []
    assert "sap-is-rare" not in post_to(house_url, "/check", written(), format="csv").text
    assert "sap-is-rare" in post_to(house_url, "/check", written(), format="csv", advice="true").text


def test_a_ledger_is_read_and_never_written(tmp_path):
    ledger = rti_edi.Ledger(tmp_path / "bureau.ledger")
    ledger.add(written(icr="1"))
    before, lower = ledger.path.read_bytes(), written(icr="2", smp_recovered=400)
    with serving(create_app(ledger=str(ledger.path))) as url:
        assert codes(post_to(url, "/check", lower)) == ["year-to-date-fell"]
        converted = post_to(url, "/convert", lower, to="edifact", icr="7")
        assert "icr-already-used" in codes(post_to(url, "/convert", lower, to="edifact", icr="1"))
    assert rti_edi.read(converted.content)[0].envelope.icr == "7"
    assert any("has fallen" in each for each in json.loads(converted.headers["RTI-EDI-Warnings"]))
    assert ledger.path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [ledger.path]


@pytest.mark.parametrize("option", ["--rules", "--ledger"])
def test_a_missing_folder_or_ledger_stops_the_server_from_starting(tmp_path, option):
    result = run("serve", "--port", 0, option, tmp_path / "missing")
    assert (result.exit_code, "missing" in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_column_is_mapped_or_passed_over(post):
    sheet = ("clients.csv", client_list(1, Fee="25.00"))
    assert codes(post("/check", sheet, today=DAY.isoformat())) == ["unknown-heading"]
    assert codes(post("/check", sheet, today=DAY.isoformat(), column="Fee=")) == []
    refused = post("/check", sheet, column="Fee=no_such_item")
    assert (refused.status_code, refused.json()["field"]) == (400, "column")


def test_a_remedy_names_a_field_unless_the_page_asks(post):
    assert "try today=sent." in post("/check", CASES / "every-item.edi", format="text").text
    assert "try “Each message" in post("/check", CASES / "every-item.edi", format="text", wording="page").text


@pytest.mark.parametrize("wording", NAMINGS)
@pytest.mark.parametrize("option", Option)
def test_no_option_is_named_as_a_flag_or_as_python(wording, option):
    name = NAMINGS[wording](Remedy(option, "Try {option}.", "x")) or ""
    assert not any(mark in name for mark in ("--", '"', "("))


def test_a_changed_sender_does_not_keep_the_files_password(post):
    first = post("/convert", CASES / "every-item.edi", to="xml", today="sent", password="first-secret").content
    [eps] = rti_edi.read(first)
    same = post("/convert", ("eps.xml", first), to="xml", today="sent", sender=f"{eps.envelope.sender} ")
    other = post("/convert", ("eps.xml", first), to="xml", today="sent", sender="OTHER")
    assert (b"first-secret" in same.content, b"first-secret" in other.content) == (True, False)


def test_a_sender_of_spaces_is_refused(post):
    response = post("/convert", CASES / "every-item.edi", to="gff", today="sent", sender=" ")
    assert (response.status_code, response.json()["field"]) == (400, "sender")


def test_a_refused_conversion_gives_each_kind_of_fault_once_and_the_rare_one_first(post):
    response = post("/convert", ("fps.json", payroll(200)), to="xml", today=DAY.isoformat(), sender="S", mode="test")
    rare, common = json.loads(response.headers["RTI-EDI-Warnings"])
    assert (response.status_code, "E182" in rare, common.endswith("And 199 more like it.")) == (422, True, True)


def test_a_choice_for_a_column_that_has_since_been_renamed_does_no_harm(post):
    assert codes(post("/check", ("clients.csv", client_list(1)), today=DAY.isoformat(), column="Fee=")) == []
