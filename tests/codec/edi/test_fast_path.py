"""The fast path gives what the general path does, under every kind of rule, and takes all that it should."""

import re
from datetime import date
from decimal import Decimal
from unittest import mock

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import rti_edi
from rti_edi.codec.edi import interchange as reading
from rti_edi.codec.edi.body import Body
from tests.support import CASES, TODAY, codes, findings
from tests.support.edi_samples import EDIFACT, GFF, changed, check, interchange, message
from tests.support.edi_strategies import EVERY_ITEM, files, reordered
from tests.support.own_rules import added_rules
from tests.support.properties import EDI, MESSAGES, bureau, fast_path, share, written

# Each is broken by the message that has every item, and kept by some that lack one.
OWN_RULES = {
    "smp-too-large": """
        [rules.smp-too-large]
        item = "smp_recovered"
        require = "smp_recovered <= 100"
        message = "{smp_recovered} is too much."
    """,
    "no-bank": """
        [rules.no-bank]
        severity = "warning"
        require = "not present(account_number)"
        message = "Leave the account out."
    """,
    "name-unknown": """
        [keys.name]
        of = ["developer_name"]
        among = "the developers"
        references = ["employer_name"]
    """,
    "total-too-large": """
        [totals.claimed]
        add = "value(smp_recovered, 0) + value(sap_recovered, 0)"
        [rules.total-too-large]
        require = "total(claimed) <= 300"
        message = "The total is {total(claimed)}."
    """,
    "late": """
        [rules.late]
        late = true
        item = "tax_month"
        require = "tax_month != 8"
        message = "Not month 8."
    """,
    "named": """
        [values.large]
        is = "smp_recovered if smp_recovered > 100 else None"
        [rules.named]
        require = "not present(large)"
        message = "It is {large}."
    """,
    "advised": """
        [rules.advised]
        severity = "advice"
        item = "account_number"
        require = "account_number == '11111111'"
        message = "Look again."
    """,
}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    parent = tmp_path_factory.mktemp("rules")
    return {code: added_rules(parent, tables, "EPS15", name=code) for code, tables in OWN_RULES.items()}


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    """It has another message under the ICR with which ``files`` starts."""
    path = tmp_path_factory.mktemp("ledger") / "sent.ledger"
    rti_edi.Ledger(path).add(bureau([attrs.evolve(EVERY_ITEM, smp_recovered=Decimal(9000))], "edifact"))
    return path


def all_of(report):
    """Findings compare equal without the parts that only some reports show."""
    shown = [(f.excerpt, f.window, f.remedy) for each in report.results for f in (*each.findings, *each.advice)]
    return report, shown


def on_both_paths(data, **options):
    with mock.patch.object(reading, "WORTH_COMPILING", 10**9):
        generally = check(data, **options)
    with fast_path():
        assert all_of(check(data, **options)) == all_of(generally)
    return generally


def only_by_the_fast_path(data, **options):
    refusal = AssertionError("The general path was taken")
    with fast_path(), mock.patch.object(Body, "read", side_effect=refusal):
        return check(data, **options)


def _as_json(data, today):
    try:
        return written(data, "json", today, envelope=None)
    except rti_edi.RtiError as error:
        return str(error)


@share(0.5)
@given(files(), st.sampled_from([TODAY, "sent"]), st.sampled_from([(), ("structure", "2", "167")]))
def test_the_fast_path_equals_the_general_one(data, today, ignore):
    assume(len(data) < reading.WORTH_COMPILING)
    on_both_paths(data, today=today, ignore=ignore)
    with fast_path():
        converted = _as_json(data, today)
    assert converted == _as_json(data, today)


@pytest.mark.parametrize("code", OWN_RULES)
@share(0.05)
@given(data=files())
def test_the_paths_are_equal_under_each_kind_of_added_rule(folders, code, data):
    on_both_paths(data, rules=[folders[code]], advice=True)


@pytest.mark.parametrize("syntax", EDI)
@pytest.mark.parametrize("code", OWN_RULES)
def test_the_fast_path_reports_each_kind_of_added_rule(folders, code, syntax):
    [result] = only_by_the_fast_path(written(EVERY_ITEM, syntax), rules=[folders[code]], advice=True).results
    assert code in [finding.code for finding in (*result.findings, *result.advice)]


@share(0.1)
@given(data=files())
def test_the_paths_are_equal_with_a_ledger(ledger, data):
    on_both_paths(data, ledger=ledger, advice=True)


@pytest.mark.parametrize("syntax", EDI)
def test_the_fast_path_holds_a_message_against_the_ledger(ledger, syntax):
    report = only_by_the_fast_path(bureau([EVERY_ITEM], syntax), ledger=ledger)
    assert "icr-already-used" in codes(report)


@pytest.mark.parametrize("syntax", EDI)
@share(0.06)
@given(message=MESSAGES, chance=st.randoms())
def test_the_fast_path_takes_every_valid_message_in_any_legal_order(syntax, message, chance):
    file = reordered(bureau([message] * 2, syntax, line_breaks=True), chance)
    with mock.patch("rti_edi.codec.edi.inspection.Inspector.envelope", side_effect=AssertionError):
        assert only_by_the_fast_path(file).accepted


@pytest.mark.parametrize("text", [EDIFACT, GFF], ids=EDI[::-1])
@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("20141130", "20141131", "date-ceased-format"),
        ("20141130", "20141204", "ceased-in-future"),
        ("90817263", "9081726X", "account-number-format"),
        ("EXAMPLE LTD", "EXAMPLE~LTD", "employer-name-outside-character-set"),
    ],
)
def test_the_fast_path_takes_a_faulty_value_or_date(text, old, new, code):
    assert codes(only_by_the_fast_path(changed(text, old, new))) == [code]
    on_both_paths(changed(text, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("12400", "12400:GBP"), ("NAD+TC", "NAD+TC+++"), ("+EPS15++++1", ""), ("UNT+23", "UNT+0000000023")],
)
def test_the_fast_path_takes_what_other_software_writes(old, new):
    assert findings(only_by_the_fast_path(changed(EDIFACT, old, new))) == []


@pytest.mark.parametrize("currency", [b"EUR", b"GBPX", b"GBP:GBP"])
def test_any_other_currency_is_rejected_on_both_paths(currency):
    data = re.sub(rb"(MOA\+ZZZ:[0-9]+)'", rb"\1:" + currency + b"'", (CASES / "every-item.edi").read_bytes())
    assert codes(on_both_paths(data))


@pytest.mark.parametrize("twice", ["ATT+ZZZ++220:2:IR:Y'", "NAD+TC'", "NAD+SD'", "TAX+9+36:10:IR'MOA+ZZZ:12400'"])
def test_a_record_that_comes_twice_is_seen_even_if_unt_does_not_count_it(twice):
    assert "wrong-segment-count" in codes(on_both_paths(changed(EDIFACT, twice, twice * 2)))


def test_a_process_that_has_read_many_small_files_takes_the_fast_path_and_keeps_the_checks_apart(monkeypatch):
    monkeypatch.setattr(reading, "FILES_BEFORE_COMPILING", 0)
    with mock.patch.object(Body, "read", side_effect=AssertionError("The general path was taken")):
        assert codes(check(EDIFACT)) == []
        assert "ceased-in-future" in codes(check(EDIFACT, today=date(2014, 11, 29)))
        assert codes(check(EDIFACT, today="sent")) == []


def test_a_repeated_scheme_and_reference_are_seen():
    report = on_both_paths(interchange(message(), message()))
    assert codes(report, "warning") == ["scheme-repeated", "reference-repeated"]
