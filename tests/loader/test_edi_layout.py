"""An EDI layout that could not be read and written back whole is refused, with its file and key."""

import pytest

from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import RulesetError
from tests.support.own_rules import new_ruleset

_NEW_STEP = '[steps.extra]\nlabel = "extra"\ngff = ["NAD1A"]\nedifact = ["NAD"]\nqualifier = "XX"\n'
MISTAKES = [
    ("steps.employer.most = 5", "steps.employer.most", "Repeating groups are not supported"),
    ('steps.office.under = "employer"', "steps.office.under", "Repeating groups are not supported"),
    ('steps.dates.under = "attributes"', "steps.dates.under", "Repeating groups are not supported"),
    ('steps.dates.under = "employer"', "steps.dates.under", "must follow the step that it is under"),
    ("steps.dates.any_order = true", "steps.dates.any_order", "moves with the step"),
    ('steps.dates.qualifier = "1"', "steps.dates.items", "no item or qualifier of its own"),
    ("steps.dates.fixed = false", "steps.dates", "no fixed text for DTM"),
    ('steps.dates.fixed.format = "1:2"', "steps.dates", "plain ASCII"),
    ('steps.office.qualifier = "BG"', "steps.office", "the qualifier BG twice"),
    ('steps.office.qualifier = "LONG"', "steps.office", "does not fit in columns 7 to 9"),
    ('steps.office.edifact = ["ATT"]', "steps.office", "must all be series"),
    ('steps.office.edifact = ["UNT"]', "steps.office", "no record of a message named UNT"),
    ('steps.employer.gff = ["NAD1A"]', "steps.employer", "no {value} to hold employer_name"),
    ("steps.control.optional = true", "steps.control", "first and last steps"),
    (_NEW_STEP, "steps.extra", "which step it comes after"),
    (_NEW_STEP + 'after = "ofice"', "steps.extra.after", "Did you mean office?"),
    ('items.extra.label = "Extra"', "items.extra", "has no place"),
    ('interchange.other_types = "("', "interchange.other_types", "not a regular expression"),
    ("interchange.fields.sender = false", "interchange.fields", "needs sender"),
    ('edifact.fields.count.type = "text"', "edifact.fields.count.type", "must be integer"),
    ("edifact.envelope.message_trailer = false", "edifact.envelope", 'message_trailer = "UNT"'),
    ('edifact.records.UNT.elements = "{count}"', "edifact.records.UNT", "count and reference"),
    ('edifact.records.MOA.elements = "{value}:{value}"', "edifact.records.MOA", "{value} twice"),
    ('edifact.records.Tax.elements = "1"', "edifact.records.Tax", "three capital letters"),
    ('gff.records.BGM1.columns.7-9 = "2500"', "gff.records.BGM1", "does not fit"),
    ('gff.records.BGM1.columns.9 = "1"', "gff.records.BGM1", "overlap"),
    ('gff.records.ATT1.zero_filled = ["value"]', "steps.developer_details", "only a number"),
]


@pytest.mark.parametrize(("tables", "key", "cause"), MISTAKES, ids=[key for _, key, _ in MISTAKES])
def test_a_mistake_is_refused_on_loading(tmp_path, tables, key, cause):
    folder = new_ruleset(tmp_path, tables, "eps15", syntaxes=["edifact", "gff"])
    with pytest.raises(RulesetError) as raised:
        Catalogue([folder])
    assert all(part in str(raised.value) for part in ("changes.toml", f" {key}: ", cause)), raised.value


def test_a_return_with_employees_cannot_be_described_in_edi(tmp_path):
    folder = new_ruleset(tmp_path, "", "fps27", "edifact", name="FPS99", type="FPS")
    with pytest.raises(RulesetError):
        Catalogue([folder])
