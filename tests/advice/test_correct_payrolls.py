"""A correct year of returns, as ``testing.payrolls`` draws it, gets no advice with its history or without.

For the full run, set RTI_EDI_PAYMENTS=100000.
"""

import itertools
import os
from datetime import datetime, time
from random import Random

import rti_edi
from rti_edi.testing.payroll import run_year
from rti_edi.testing.payroll.employer import known_rates
from tests.support import findings
from tests.support.advice import advice_of

PAYMENTS = int(os.environ.get("RTI_EDI_PAYMENTS", "200"))
EMPLOYEES = max(50, PAYMENTS // 200)
FIRST_SEED = 4  # with 50 employees, its year has a P6, a change of frequency, recovered NICs and the other rare events


def payments_in(year, ledger):
    """Check each return on its payday, alone and then against the ledger, and record it."""
    count = 0
    for fps in year:
        day = fps.employees[0].employments[0].payment.payment_date
        envelope = rti_edi.Envelope(sender="SENDER", password="x", mode="live", prepared=datetime.combine(day, time(9)))
        sent = rti_edi.write(fps, "xml", envelope=envelope, today=day)
        with_history = rti_edi.check(sent, today=day, ledger=ledger if count else None)
        for report in (rti_edi.check(fps, today=day), with_history):
            assert [(day, each.subject, each.message) for each in (*findings(report), *advice_of(report))] == []
        ledger.add(sent, employees=True)
        count += sum(len(employee.employments) for employee in fps.employees)
    return count


def test_correct_payrolls_get_no_advice(tmp_path):
    checked = 0
    for seed, tax_year in enumerate(itertools.cycle(reversed(known_rates())), FIRST_SEED):
        year = run_year(Random(seed), tax_year, employees=EMPLOYEES)
        checked += payments_in(year, rti_edi.Ledger(tmp_path / f"{seed}.ledger"))
        if checked >= PAYMENTS:
            break
    print(f"{checked:,} payments from {seed + 1 - FIRST_SEED} payrolls")
