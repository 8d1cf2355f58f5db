"""The strategy for a year of returns. tests/advice holds that they get no advice."""

import decimal
import itertools
import subprocess
import sys
from collections import Counter, defaultdict
from decimal import Decimal
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings

import rti_edi
from rti_edi import testing
from rti_edi.testing.payroll import run_year
from rti_edi.testing.payroll.employer import known_rates
from tests.support import ROOT, findings, statuses

YEARS = list(known_rates())
EVERY_HEALTH_CHECK = settings(max_examples=20, deadline=None, suppress_health_check=(), derandomize=True)


def employments(returns):
    return [(person, each) for fps in returns for person in fps.employees for each in person.employments]


def payday(fps):
    [day] = {each.payment.payment_date for _, each in employments([fps])}
    return day


@pytest.fixture(scope="module")
def payrolls():
    return [list(run_year(Random(seed), YEARS[seed % len(YEARS)], employees=25)) for seed in range(8)]


@settings(EVERY_HEALTH_CHECK, max_examples=3)
@given(testing.payrolls())
def test_each_return_is_accepted_on_its_payday_with_no_advice(year):
    days = [payday(fps) for fps in year]
    assert days == sorted(set(days))
    assert [fps.final_submission for fps in year] == [None] * (len(year) - 1) + [True]
    for fps, day in zip(year, days, strict=True):
        report = rti_edi.check(fps, today=day)
        assert (statuses(report), findings(report), report.results[0].advice) == (["Accepted"], [], ())


def test_even_a_large_payroll_is_not_too_slow_to_draw():
    drawn = []
    assert HealthCheck.too_slow not in EVERY_HEALTH_CHECK.suppress_health_check
    EVERY_HEALTH_CHECK(given(testing.payrolls(YEARS[0], employees=100_000))(lambda year: drawn.append(repr(year))))()
    assert len(drawn) == 20


def test_each_seed_that_is_drawn_gives_its_own_year():
    """Hypothesis may repeat a seed, so this compares the years of different seeds."""
    first_returns = {}

    @EVERY_HEALTH_CHECK
    @given(testing.payrolls(YEARS[0], employees=1, frequencies=["M1"]))
    def draw(year):
        first_returns[repr(year)] = year[0]

    draw()
    assert len(first_returns) >= 10
    assert len(set(first_returns.values())) == len(first_returns)


@settings(EVERY_HEALTH_CHECK, max_examples=3)
@given(testing.payrolls(YEARS[0], employees=3, frequencies=["M1"]))
def test_the_arguments_are_followed(year):
    assert {(fps.tax_year, each.payment.pay_frequency) for fps in year for _, each in employments([fps])} == {
        (YEARS[0], "M1")
    }
    assert (
        len({person.surname + str(person.birth_date) for person, job in employments(year[:1]) if not job.starter}) == 3
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"tax_year": "2014-15"}, "no rates for 2014-15"),
        ({"employees": 0}, "employees must be"),
        ({"frequencies": "M1"}, "frequencies must be"),
        ({"frequencies": ["M3"]}, "frequencies must be"),
    ],
)
def test_what_cannot_be_made_is_refused_at_once(arguments, words):
    with pytest.raises(rti_edi.UsageError, match=words):
        testing.payrolls(**arguments)


def test_a_seed_gives_the_same_year_in_any_decimal_context():
    usual = list(run_year(Random(1), YEARS[0], employees=4))
    with decimal.localcontext(prec=3):
        assert list(run_year(Random(1), YEARS[0], employees=4)) == usual


def histories(year):
    """Each employment's entries in order, following changes of ID."""
    by_id = defaultdict(list)
    for _, each in employments(year):
        if each.old_payroll_id:
            by_id[each.payroll_id] = by_id.pop(each.old_payroll_id)
        by_id[each.payroll_id].append(each)
    return by_id.values()


def test_each_total_is_the_sum_of_its_payments(payrolls):
    for entries in (entries for year in payrolls for entries in histories(year)):
        last = entries[-1]
        assert last.taxable_pay_ytd == sum(each.payment.taxable_pay for each in entries)
        assert last.tax_ytd == sum(each.payment.tax_deducted for each in entries)
        assert (last.student_loan_ytd or 0) == sum(each.payment.student_loan_recovered or 0 for each in entries)
        for total in last.national_insurance:
            paid = [ni for each in entries for ni in each.national_insurance if ni.ni_letter == total.ni_letter]
            for name in ("gross_earnings", "employer_nics", "employee_nics"):
                assert getattr(total, f"{name}_ytd") == sum(getattr(each, name) for each in paid)
        assert not any(each.starter for each in entries[1:])


def period(entry):
    return entry.payment.week_number or entry.payment.month_number


def what_happens(entries):
    """Told from the returns alone, by the plainest signs."""
    first, payments = entries[0], [each.payment for each in entries]
    pay, ni = first.payment, first.national_insurance[0]
    is_plain = pay.pay_frequency == "M1" and not first.director_nic_method
    on_usual_code = first.starter and is_plain and pay.tax_code == "1257L" and not pay.non_cumulative
    # With no previous pay, that much would be free of tax.
    yield "a P45", on_usual_code and pay.taxable_pay < 1048 * pay.month_number and pay.tax_deducted > 0
    banded = ni.at_lel_ytd + ni.lel_to_pt_ytd + ni.pt_to_uel_ytd
    yield "the table method", is_plain and 600 < ni.gross_earnings < 4000 and banded != ni.gross_earnings
    yield "a leaver", entries[-1].leaving_date
    yield "a payment after leaving", payments[-1].payment_after_leaving
    yield f"a director under {first.director_nic_method}", first.director_nic_method
    yield "a second payment", len(set(map(period, entries))) < len(entries)
    yield "two periods together", any(each.periods_covered == 2 for each in payments)
    yield "a new code", len({each.tax_code for each in payments if not each.payment_after_leaving}) > 1
    yield "a new letter", len(entries[-1].national_insurance) > 1
    yield "a new ID", first.payroll_id != entries[-1].payroll_id
    yield "a refund", any(each.tax_deducted < 0 for each in payments)
    yield "the limit", any(each.tax_deducted * 2 == each.taxable_pay > 0 for each in payments)
    yield "an extra week", period(entries[-1]) > 52
    yield f"frequency {pay.pay_frequency}", True
    for before, after in itertools.pairwise(payments):
        yield f"{before.pay_frequency} to {after.pay_frequency}", before.pay_frequency != after.pay_frequency
    yield "an off-payroll worker", first.off_payroll_worker
    yield "a director who leaves", first.director_nic_method and entries[-1].leaving_date
    if first.starter and pay.pay_frequency == "W1":
        missed_payday = (pay.payment_date - first.starter.start_date).days >= 7
        yield "a starter paid for two periods", missed_payday and ni.at_lel_ytd in (2 * 125, 2 * 129)
    if is_plain and not first.starter:
        yield "a P6 with previous pay", any(map(has_previous_pay, entries))
    if is_plain and ni.ni_letter == "A" and ni.gross_earnings > 4300 and len(entries) > 1:
        # £251.28 is 8% up to the upper limit, and 2% is due above it.
        both = entries[1].national_insurance[0]
        due = sum(Decimal("251.28") + (each - 4189) / 50 for each in (ni.gross_earnings, both.gross_earnings))
        yield "recovered NICs", ni.employee_nics == Decimal("251.28") and abs(both.employee_nics_ytd - due) < 1


def has_previous_pay(entry):
    """Code 1257L frees £1,048.26 a month. The tax is over £10 away from 20% of the rest, and is not at the limit."""
    pay = entry.payment
    if (pay.tax_code, pay.non_cumulative, pay.tax_regime, pay.pay_frequency) != ("1257L", None, None, "M1"):
        return False
    taxable = entry.taxable_pay_ytd - Decimal("1048.26") * pay.month_number
    is_below_limit = pay.tax_deducted * 3 < pay.taxable_pay
    difference = entry.tax_ytd - max(taxable, Decimal(0)) / 5
    return taxable < 3000 * pay.month_number and is_below_limit and abs(difference) > 10


def test_the_years_have_all_that_makes_a_correct_return_look_wrong(payrolls):
    seen = Counter(
        name for year in payrolls for entries in histories(year) for name, happens in what_happens(entries) if happens
    )
    assert set(seen) == {
        *("a P45", "the table method", "a leaver", "a payment after leaving", "a second payment", "a refund"),
        *("a director under AN", "a director under AL", "two periods together", "the limit", "an extra week"),
        *("a new code", "a new letter", "a new ID", "frequency W1", "frequency W2", "frequency W4", "frequency M1"),
        *("W1 to M1", "M1 to W1", "an off-payroll worker", "a director who leaves", "a starter paid for two periods"),
        *("a P6 with previous pay", "recovered NICs"),
    }


@pytest.mark.parametrize("name", ["messages", "broken_messages", "payrolls"])
def test_without_hypothesis_a_strategy_names_the_extra(name):
    script = (
        f"import sys; sys.modules['hypothesis'] = None; from rti_edi import testing; print('imported'); testing.{name}"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout.strip() == "imported"
    assert "needs Hypothesis. Install the extra: pip install '.[testing]'" in ran.stderr
