"""A user can describe another year's EPS in EDI, and each message is read and written by its own type's ruleset."""

import json
import re
from datetime import date

import pytest

import rti_edi
from tests.support import ROOT, codes, run, statuses
from tests.support.edi_samples import EDIFACT, GFF, changed, check, outcome, stripped
from tests.support.own_rules import new_ruleset
from tests.support.properties import EDI, ENVELOPE, fast_path

# The new amount has the qualifier that EPS15 gives to OSPP, and the new version is in both headers.
TABLES = """
[items.shpp_recovered]
label = "ShPP Recovered"
type = "amount"

[items.agent_name]
label = "Agent Name"
max_length = 35

[steps.amounts.items]
128 = "shpp_recovered"
140 = "ospp_recovered"

[steps.agent]
label = "the agent"
after = "office_details"
gff = ["NAD1A", "NAD1B"]
edifact = ["NAD"]
qualifier = "AG"
item = "agent_name"
optional = true
any_order = true

[edifact.records.UNH]
elements = "{reference}+{type}:2:0:IR"

[gff.records."****".columns]
17-20 = "2.0"
"""
TODAY = date(2015, 12, 3)
DATA = {
    "type": "EPS",
    "tax_year": "2015-16",
    "office_number": "123",
    "paye_reference": "B1",
    "accounts_office_reference": "123PA0000000X",
    "employer_name": "NEXT LTD",
    "agent_name": "AN AGENT",
    "employment_allowance": True,
    "shpp_recovered": "1.50",
}
EPS16 = {
    "edifact": (
        "UNA:+.? 'UNB+UNOC:3+SENDERID+HMRC+151203:0000+1+secret+EPS16++++1'UNH+1+EPS16:2:0:IR'BGM+25:5:IR'"
        "NAD+BG+++NEXT LTD'ATT+ZZZ++7:2:IR:B1'ATT+ZZZ++103:2:IR:123PA0000000X'NAD+TC'ATT+ZZZ++17:2:IR:123'"
        "NAD+AG+++AN AGENT'DTM+166:2016:602'DTM+243:20151203:102'UNS+D'UNS+S'ATT+ZZZ++240:2:IR:Y'"
        "TAX+9+128:10:IR'MOA+ZZZ:150'CNT+2:0'UNT+17+1'UNZ+1+1'"
    ),
    "gff": "".join(
        record + "\n"
        for record in (
            f"****001AEPS16   2.0  {'SENDERID':<35}{'HMRC':<35}1 20151203000000{1:014}".ljust(149),
            *("BGM1  25 ", "NAD1A BG".ljust(189), "NAD1B NEXT LTD".ljust(52), "ATT1  7   B1".ljust(45)),
            *("ATT1  103 123PA0000000X".ljust(45), "NAD1A TC".ljust(189), "ATT1  17  123".ljust(45)),
            *("NAD1A AG".ljust(189), "NAD1B AN AGENT".ljust(52), "DTM1  166 2016".ljust(46) + "602"),
            *("DTM1  243 20151203".ljust(46) + "102", "UNS1 ", "UNS2 ", "ATT2  240 Y".ljust(45)),
            *("TAX1  128", f"MOA1  {150:035}    ", "CNT1  " + "0" * 18),
        )
    ),
}
EPS15 = {"edifact": EDIFACT, "gff": GFF}
pytestmark = pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")


@pytest.fixture(scope="module", params=["EPS16", "A16"], ids=["after ours", "first in the alphabet"])
def rules(request, tmp_path_factory):
    parent = tmp_path_factory.mktemp("rules")
    folder = new_ruleset(parent, TABLES, "eps15", name="EPS16", tax_year="2015-16", syntaxes=["edifact", "gff"])
    return folder.rename(parent / request.param.lower())


def convert(text, target, rules, *options):
    return run("convert", "-", "--to", target, "--today", "sent", "--rules", rules, *options, stdin=text)


@pytest.mark.parametrize("syntax", EDI)
def test_data_is_written_by_the_ruleset_of_its_year(rules, syntax):
    assert rti_edi.write([DATA], syntax, envelope=ENVELOPE, today=TODAY, rules=[rules]).decode() == EPS16[syntax]


@pytest.mark.parametrize("syntax", EDI)
def test_each_message_of_a_file_is_judged_by_its_own_type(rules, syntax):
    text = EPS16[syntax] + EPS15[syntax] + EPS16[syntax].replace("SENDERID", "OTHER ID")
    report = check(text, today="sent", rules=[rules])
    assert [(each.type, each.findings) for each in report.results] == [("EPS16", ()), ("EPS15", ()), ("EPS16", ())]
    with fast_path():
        assert check(text, today="sent", rules=[rules]) == report
    assert statuses(check(text, today="sent")) == ["Unsupported", "Accepted", "Unsupported"]


@pytest.mark.parametrize("syntax", EDI)
def test_a_qualifier_means_what_its_own_type_says(rules, syntax):
    [message] = json.loads(convert(EPS16[syntax], "json", rules).stdout)
    assert (message["shpp_recovered"], message.get("ospp_recovered")) == ("1.50", None)


@pytest.mark.parametrize("syntax", EDI)
def test_two_types_are_converted_each_as_itself(rules, syntax):
    result = convert(EPS16["gff"] + GFF, syntax, rules)
    report = check(result.stdout_bytes, today="sent", rules=[rules])
    assert [(each.type, each.status) for each in report.results] == [("EPS16", "Accepted"), ("EPS15", "Accepted")]


def test_the_type_may_be_left_out_of_unb(rules):
    assert outcome(changed(EPS16["edifact"], "+EPS16++", "+++"), today=TODAY, rules=[rules]) == [[]]


def test_two_known_types_may_not_share_an_interchange(rules):
    text = changed(EPS16["edifact"], "+EPS16++", "+EPS15++")
    assert outcome(text, today=TODAY, rules=[rules]) == [["mixed-message-types"]]


@pytest.mark.parametrize(
    "text",
    [EPS16["gff"][150:] + GFF, changed(changed(EPS16["edifact"], "UNH+1+EPS16:2:0:IR'", ""), "+EPS16++", "+++")],
    ids=EDI,
)
def test_a_message_that_names_no_type_is_never_written_as_one(rules, text):
    assert "unknown-message-type" in codes(check(text, today=TODAY, rules=[rules]))
    assert "NEXT LTD" not in convert(text, "json", rules, "--force").stdout


def test_a_flat_file_is_repaired_by_the_layout_of_each_type(rules):
    result = convert(stripped(EPS16["gff"] + GFF), "gff", rules, "--repair")
    assert result.stdout == EPS16["gff"] + GFF


def test_a_break_in_the_new_types_free_text_is_not_joined(rules):
    result = convert(changed(EPS16["edifact"], "AN AGENT", "AN\nAGENT"), "edifact", rules, "--repair")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "Not repaired" in result.stderr


def test_a_run_is_never_written_with_more_records_than_it_may_have(tmp_path):
    tables = f"{TABLES}\n[steps.amounts]\nmost = 1"
    folder = new_ruleset(tmp_path, tables, "eps15", "edifact", name="EPS16", tax_year="2015-16")
    with pytest.raises(rti_edi.WriteError) as raised:
        rti_edi.write([DATA | {"smp_recovered": "1.00"}], "edifact", envelope=ENVELOPE, today=TODAY, rules=[folder])
    assert "at most 1 TAX records" in raised.value.findings[0].message


def test_the_example_in_the_manual_writes_and_checks_a_return(tmp_path):
    example = (ROOT / "docs/edi-layout.md").read_text().split("```toml\n")[1].partition("```")[0]
    for name, tables in re.findall(r"# eps16/(\S+)\n([^#]+)", example):
        (tmp_path / name).write_text(tables)
    file = rti_edi.write([DATA], "edifact", envelope=ENVELOPE, today=TODAY, rules=[tmp_path])
    assert b"TAX+9+140:10:IR'MOA+ZZZ:150'" in file
    assert check(file, today=TODAY, rules=[tmp_path]).accepted
