"""Drafting an EPS. 92% of £1,234.56 is £1,135.7952, and 9% of it is £111.1104."""

from datetime import date
from decimal import Decimal

import attrs
import pytest

import rti_edi
from rti_edi import Client
from tests.support import run
from tests.support.employments import BOB, alice, as_xml, eps, fps, payday, send

YEAR, SCHEME = "2026-27", "123/AB456"
PAID = {"smp_ytd": "1234.56"}


def amounts(draft):
    return {name: str(value) for name, value in attrs.asdict(draft).items() if isinstance(value, Decimal)}


def status(ledger, is_small, **more):
    ledger.set_clients([Client(paye_scheme=SCHEME, small_employer=is_small, **more)])


def claim(month, recovered, **more):
    return eps(tax_month=month, smp_recovered=Decimal(recovered), **{name: Decimal(more[name]) for name in more})


@pytest.mark.parametrize(
    ("is_small", "expected"),
    [(False, {"smp_recovered": "1135.80"}), (True, {"smp_recovered": "1234.56", "smp_nic_compensation": "111.12"})],
)
def test_the_recovery_is_rounded_up_to_a_penny(empty, is_small, expected):
    status(empty, is_small)
    send(empty, alice(1, **PAID), alice(2, smp_ytd=5000))
    [draft] = empty.draft_eps(YEAR, 1)
    assert (draft.tax_month, draft.accounts_office_reference, amounts(draft)) == (1, "123PA00012345", expected)


def test_the_compensation_is_the_year_s_own_rate(empty):
    status(empty, True)
    send(empty, alice(1, year=2025, spp_ytd=1000))
    assert amounts(empty.draft_eps("2025-26", 1)[0]) == {"spp_recovered": "1000.00", "spp_nic_compensation": "85.00"}


def test_leavers_count_and_a_job_under_two_ids_counts_once(empty):
    status(empty, False)
    send(empty, fps(alice(1, smp_ytd=100), alice(1, sap_ytd=50, leaving_date=payday(1), **BOB)))
    send(empty, alice(2, smp_ytd=200, payroll_id="N1"))
    assert amounts(empty.draft_eps(YEAR, 2)[0]) == {"smp_recovered": "184.00", "sap_recovered": "46.00"}


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [
        (claim(1, 92), {"smp_recovered": "184.00"}),
        (claim(1, 100, smp_nic_compensation=9), {"smp_recovered": "200.00", "smp_nic_compensation": "18.00"}),
    ],
)
def test_without_the_client_list_the_last_recovery_shows_whether_the_employer_is_small(empty, earlier, expected):
    send(empty, alice(1, smp_ytd=100), earlier, alice(2, smp_ytd=200))
    assert empty.draft_eps(YEAR, 1) == []
    assert amounts(empty.draft_eps(YEAR, 2)[0]) == expected


def test_other_totals_are_carried_with_what_they_need(empty):
    cis = {"cis_deductions_suffered": Decimal(40), "corporation_tax_reference": "1123456789"}
    levy = eps(levy_due=Decimal(0), levy_tax_month=1, levy_allowance=Decimal(15_000))
    send(empty, alice(1, smp_ytd=100), attrs.evolve(claim(1, 92), **cis), levy, alice(2, smp_ytd=200))
    [draft] = empty.draft_eps(YEAR, 2)
    assert amounts(draft) == {
        "smp_recovered": "184.00",
        "cis_deductions_suffered": "40.00",
        "levy_due": "0.00",
        "levy_allowance": "15000.00",
    }
    [result] = rti_edi.check(draft, today=date(2026, 6, 10), ledger=empty).results
    assert (draft.levy_tax_month, result.accepted, result.findings, result.advice) == (1, True, (), ())


def test_a_claim_for_pay_that_was_corrected_away_is_replaced_by_zero(empty):
    send(empty, alice(1, smp_ytd=100), claim(1, 92), alice(2, smp_ytd=0))
    assert amounts(empty.draft_eps(YEAR, 2)[0]) == {"smp_recovered": "0.00"}


def test_an_eps_is_never_undone_for_want_of_fpss(empty):
    send(empty, claim(7, 4000))
    assert empty.draft_eps(YEAR, 8) == []
    send(empty, alice(8, smp_ytd=100))
    with pytest.warns(rti_edi.RtiWarning, match="may lack people who left"):
        assert empty.draft_eps(YEAR, 8) == []


@pytest.mark.parametrize(("recovered", "drafted"), [(920, ["4600.00"]), (1840, [])])
def test_after_a_take_on_an_earlier_claim_may_show_pay_that_the_ledger_lacks(empty, recovered, drafted):
    send(empty, alice(7, smp_ytd=1000), claim(7, recovered), alice(8, smp_ytd=5000))
    assert [str(each.smp_recovered) for each in empty.draft_eps(YEAR, 8)] == drafted


def test_a_draft_for_a_month_before_the_last_eps_has_a_caution(empty):
    send(empty, alice(1, smp_ytd=100), alice(2, smp_ytd=200), claim(2, 184))
    with pytest.warns(rti_edi.RtiWarning, match="already sent an EPS for a later month"):
        assert amounts(empty.draft_eps(YEAR, 1)[0]) == {"smp_recovered": "92.00"}


def test_without_employments_the_scheme_is_left_out(empty):
    empty.add(as_xml(alice(1, **PAID)))
    with pytest.warns(rti_edi.RtiWarning, match="123/AB456 is left out.*employees=True"):
        assert empty.draft_eps(YEAR, 1) == []


def drafted(ledger, *options):
    return run("ledger", "draft-eps", "--ledger", ledger.path, "--year", YEAR, "--month", 1, *options)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_the_file_can_be_checked_and_a_scheme_of_unknown_size_is_left_out(empty, tmp_path, suffix):
    status(empty, False, employer_name="=Café Ånström & Søn (Bakers, Confectioners and Caterers) Ltd")
    send(empty, alice(1, **PAID), fps(alice(1, **PAID), paye_reference="ZZ1"), fps(alice(1), paye_reference="NONE"))
    outcome = drafted(empty, "-o", tmp_path / f"eps.{suffix}")
    assert (outcome.exit_code, outcome.stderr.count("left out")) == (1, 1)
    assert "123/ZZ1 is left out" in outcome.stderr
    [message] = rti_edi.read(tmp_path / f"eps.{suffix}")
    assert (message.paye_reference, amounts(message)) == ("AB456", {"smp_recovered": "1135.80"})
    assert run("check", tmp_path / f"eps.{suffix}", "--today", "2026-05-10", "--strict").exit_code == 0
    assert drafted(empty, "--scheme", SCHEME).exit_code == 0


def test_with_nothing_to_draft_no_file_is_written(empty, tmp_path):
    send(empty, alice(1))
    outcome = drafted(empty, "-o", tmp_path / "eps.csv")
    assert (outcome.exit_code, (tmp_path / "eps.csv").exists()) == (0, False)
    assert "no EPS to draft" in outcome.stderr


def test_as_text(empty):
    status(empty, False)
    send(empty, alice(1, **PAID))
    assert "smp_recovered 1,135.80" in " ".join(drafted(empty, "--format", "text").stdout.split())
