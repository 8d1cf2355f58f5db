"""Mistakes in the tables of keys, totals and checks are refused on loading."""

import pytest

from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import RulesetError
from tests.support.own_rules import new_ruleset


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("keys.branch.of = ['EmployerBranch.BranchId']", "keys.branch: .*Did you mean BranchID"),
        ("keys.branch.within = 'Employment'", "keys.branch.within: EmployerBranch is not within Employment"),
        ("keys.branch.references = ['Employment.Job.BranchID']", "no part of Employment named Job"),
        ("keys.branch.reference = []", "keys.branch.reference: This is an unknown key. Did you mean references"),
        ("totals.pay = { in = 'Element', add = 'Amount.Sum' }", "totals.pay.add: .*no part named Sum"),
        ("rules.a = { require = 'total(pay) > 0', message = 'No pay.' }", "pay is not known here"),
        ("types.day.checks = ['is-a-monday']", "types.day.checks: There is no check named is-a-monday"),
        ("structures.Hours = ['...Hours']", "Hours contains itself"),
    ],
)
def test_a_mistake_is_named(tmp_path, change, cause):
    with pytest.raises(RulesetError, match=f"changes.toml: .*{cause}|changes.toml: {cause}"):
        Catalogue([new_ruleset(tmp_path, change, extends="saf-p", type="Mine")])
