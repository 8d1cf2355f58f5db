"""A user's own rules and years, with a ledger."""

from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi import Envelope
from tests.support import codes, run
from tests.support.employments import alice, as_xml, eps, fps, payday, send
from tests.support.own_rules import added_rules, folder_of, new_ruleset

CODE_CHANGED = """
[rules.code-changed]
in = "Employment"
item = "payment.tax_code"
require = "payment.tax_code == previous.payment.tax_code"
message = "The code was {previous.payment.tax_code} in {past.previous.entry}."
"""


def test_a_user_s_rule_reads_the_previous_payment(empty, tmp_path):
    rules = folder_of(tmp_path, "house", {"applies_to": ["FPS"], "needs": ["history"]}, CODE_CHANGED)
    send(empty, alice(1))
    changed = fps(alice(2, tax_code="BR"))
    [result] = rti_edi.check(changed, today=payday(2), ledger=empty, rules=rules, advice=False).results
    assert [each.message for each in result.findings] == ["The code was 1257L in ledger entry 1 (28 Apr 2026)."]
    assert codes(rti_edi.check(changed, today=payday(2), rules=rules)) == []


def test_adding_warns_of_what_a_user_s_rule_rejects(empty, tmp_path):
    rules = added_rules(tmp_path, '[rules.never]\nrequire = "False"\nmessage = "Not here."', "FPS")
    with pytest.warns(rti_edi.RtiWarning, match="never: Not here"):
        empty.add(as_xml(alice(1)), rules=rules)


def test_a_user_s_year_is_recorded_held_against_its_history_and_estimated(empty, tmp_path):
    rules, today = new_ruleset(tmp_path, ""), date(2098, 12, 10)
    nil = {"no_payment": True, "no_payment_from": date(2098, 4, 6), "no_payment_to": date(2098, 12, 5)}

    def sent(name, amount, **more):
        message = eps(tax_year="2098-99", tax_month=8, smp_recovered=Decimal(amount), **more)
        envelope = Envelope(sender="BUREAU", mode="live", password="secret")
        (tmp_path / name).write_bytes(rti_edi.write(message, "xml", envelope=envelope, today=today, rules=rules))
        return tmp_path / name

    named = ("--ledger", empty.path, "--rules", rules)
    assert "recorded 1 message" in run("ledger", "add", sent("a", 500, **nil), *named, "--sent", today).stdout
    assert codes(rti_edi.check(sent("b", 1), today=today, ledger=empty, rules=rules), None) == ["year-to-date-fell"]
    assert "estimate -£500.00" in run("ledger", "due", *named, "--year", "2098-99", "--month", 8).stdout
    assert "--rules" in run("ledger", "due", *named[:2], "--year", "2098-99", "--month", 8).stderr


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("[history]\nconstant = 1", "history.constant"),
        ('[history]\nconstant = ["smp_recovered"]', "history.constant"),
        ('[history.totals.more]\nitems = ["paye_reference"]\nmonth = "tax_month"', "history.totals"),
        ("[history.due]\nday = 31", "history.due.day"),
    ],
)
def test_a_faulty_table_is_refused_with_its_file_and_key(tmp_path, table, key):
    with pytest.raises(rti_edi.UsageError, match=rf"changes\.toml: {key}"):
        rti_edi.check(b"", rules=new_ruleset(tmp_path, table))
