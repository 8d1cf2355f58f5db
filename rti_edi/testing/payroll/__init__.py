"""An invented employer that runs its payroll correctly for a tax year. It needs no Hypothesis.

``staff`` invents the people and their terms, ``deductions`` keeps one employment's figures, ``reporting`` puts them
into an FPS, and ``employer`` goes through the paydays and decides what happens on each. Nothing here reads the advice
tables or asks the checks, so that a false alarm shows as advice on one of these returns.
"""

from rti_edi.testing.payroll.employer import PayrollYear, run_year

__all__ = ["PayrollYear", "run_year"]
