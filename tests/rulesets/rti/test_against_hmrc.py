"""A quick sample of what tools/differential does at length."""

import pytest

import rti_edi
from tests.rulesets.rti.differential.trial import KINDS, Trial, oracle
from tests.rulesets.rti.rule_cases import CASES
from tests.support import CASES as EDI_CASES
from tests.support import TODAY as EDI_TODAY
from tests.support import needs_shared
from tests.support.every_item import COMPANY, SOLE_TRADER
from tests.support.xml_documents import TODAY

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")]


def test_generated_messages_get_hmrcs_verdict():
    trial = Trial(seed=1)
    trial.try_edges(60)
    trial.walk(90, steps=15)
    assert trial.disagreements == []
    assert {outcome for _, outcome in trial.outcomes} == {"passes", "rules", "schema"}


def test_our_own_cases_fire_all_98_assertions_for_2026_27_as_they_do_ours():
    trial = Trial(seed=1)
    kinds = {kind.name: kind for kind in KINDS if kind.schema.startswith("2026-27")}
    for case in {(case.fixture, case.number, case.code): case for case in CASES if case.fixture in kinds}.values():
        trial.judge(kinds[case.fixture], *case.sent(case.fails))
    assert trial.disagreements == []
    assertions = [trial.assertions(kind) for kind in kinds.values()]
    assert sum(len(every) for every, _ in assertions) == 98
    assert [unfired for _, unfired in assertions] == [set()] * 3


def test_the_fullest_messages_that_we_write_pass_hmrcs_rules():
    agent = rti_edi.Agent(id="A1", address_lines=("1 Street",), email="a@example.test", telephone="020 7946 0000")
    envelope = rti_edi.Envelope(mode="test-in-live", sender="EXAMPLE", password="x", agent=agent)
    [eps] = rti_edi.read(EDI_CASES / "every-item.gff")
    for message, today in ((COMPANY, TODAY), (SOLE_TRADER, TODAY), (eps, EDI_TODAY)):
        assert oracle().faults(rti_edi.write([message], "xml", envelope=envelope, today=today), str(today)) == []
