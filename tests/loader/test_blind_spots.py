"""House rules that would load and then say the wrong thing in silence are refused, with a remedy that works."""

from datetime import date

import pytest

import rti_edi
from tests.support import FIXTURES, codes
from tests.support.own_rules import added_rules

PAY_DAY = date(2026, 11, 30)


def rule(require, more=""):
    return f'[rules.ours]\nrequire = "{require}"\nmessage = "No."\n{more}\n'


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (rule("all(e.gender == 'F' for e in employees)"), 'rules.ours.require: .* in = "Employee"'),
        ('[totals.ours]\nadd = "sum(1 for e in employees)"', "totals.ours.add: .* a loop cannot read it"),
        (rule("payroll_id != 'E002'", 'in = "Starter"'), 'payroll_id comes after Starter.* in = "Employment"'),
        (rule("payroll_id != 'E002'", 'in = "Starter"\nlate = true'), "payroll_id comes after Starter"),
        (rule("present(final_submission)", 'in = "Payment"'), "comes after Employee.* late = true"),
        ('[totals.ours]\nin = "Starter"\nby = "payroll_id"', "totals.ours.* comes after Starter"),
        (rule("present(nino)", 'in = "Employee"\nitem = "nino"'), "rules.ours.when: .* never fail"),
        (rule("gender == 'F' or present(nino)", 'in = "Employee"\nitem = "nino"'), "never fail"),
        ("[defaults]\nmax_length = 2", "defaults: A folder with applies_to may have only"),
        ('[checks.ours]\nrequire = "False"\nmessage = "No."', "checks: A folder with applies_to may have only"),
        ('[groups]\nnino = ["surname"]', "groups.nino: An item has this name too"),
        ('[values.payroll_id]\nin = "Payment"\nis = "tax_code"', "values.payroll_id: This name is taken"),
    ],
)
def test_it_is_refused(tmp_path, tables, cause):
    with pytest.raises(rti_edi.UsageError, match=cause):
        rti_edi.check(FIXTURES / "xml" / "fps27.xml", today=PAY_DAY, rules=added_rules(tmp_path, tables, "FPS27"))


@pytest.mark.parametrize("name", ["fps27.xml", "fps27.json"])
def test_each_remedy_works(tmp_path, name):
    fixed = {
        "man": rule("gender == 'F'", 'in = "Employee"'),
        "starter": rule("payroll_id != 'E002'", 'in = "Employment"\nitem = "starter.start_date"'),
        "final": rule("present(final_submission)", 'in = "Starter"\nlate = true'),
        "nino": rule("present(nino)", 'in = "Employee"\nitem = "nino"\nwhen = "True"'),
    }
    tables = "".join(text.replace("ours", f"our-{code}") for code, text in fixed.items())
    report = rti_edi.check(FIXTURES / "xml" / name, today=PAY_DAY, rules=added_rules(tmp_path, tables, "FPS27"))
    assert sorted(codes(report)) == sorted(f"our-{code}" for code in fixed)


def test_a_folder_whose_rules_are_in_no_toml_file_is_refused(tmp_path):
    folder = added_rules(tmp_path, rule("False"), "EPS27")
    (folder / "changes.toml").rename(folder / "changes.toml.txt")
    with pytest.raises(rti_edi.UsageError, match="The folder has no rules"):
        rti_edi.check(FIXTURES / "xml" / "eps27.xml", today=PAY_DAY, rules=folder)


def test_a_message_cannot_quote_an_account_number(tmp_path):
    folder = added_rules(tmp_path, rule("False").replace("No.", "Not {account_number}."), "EPS27")
    with pytest.raises(rti_edi.UsageError, match=r"rules\.ours\.message: account_number is kept out of reports"):
        rti_edi.check(FIXTURES / "xml" / "eps27.xml", today=PAY_DAY, rules=folder)
