"""Mistakes in the tables of keys, totals and checks are refused on loading."""

import pytest

from rti_edi.loader import catalogue, tables
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import RulesetError


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"keys": {"branch": {"of": ["EmployerBranch.BranchId"]}}}, "Did you mean BranchID"),
        ({"keys": {"branch": {"within": "Employment"}}}, "EmployerBranch is not within Employment"),
        ({"keys": {"branch": {"references": ["Employment.Job.BranchID"]}}}, "no part of Employment named Job"),
        ({"keys": {"branch": {"refs": []}}}, "unknown key, refs"),
        ({"totals": {"pay": {"in": "Element", "add": "Amount.Sum"}}}, "no part named Sum"),
        ({"rules": {"a": {"require": "total(pay) > 0", "message": "No pay."}}}, "pay is not known here"),
        ({"types": {"day": {"checks": ["is-a-monday"]}}}, "no check named is-a-monday"),
        ({"structures": {"Hours": ["...Hours"]}}, "Hours contains itself"),
    ],
)
def test_a_mistake_is_named(change, cause):
    sound = catalogue.load(catalogue.named("SAF-P"))
    with pytest.raises(RulesetError, match=cause):
        Ruleset(sound.manifest, "xml", tables.merge(sound.tables, change))
