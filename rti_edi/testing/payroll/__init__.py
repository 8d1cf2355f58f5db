"""Simulates an invented employer that runs its payroll correctly for a tax year.

``staff`` invents the people and their terms of employment. ``deductions`` calculates one employment's figures, and
``reporting`` puts them into an FPS. ``employer`` goes through the paydays and decides what happens on each. Only
``strategy`` needs Hypothesis.

This package never reads the advice rules. So if one of its returns gets advice, that advice is a false alarm.
"""

from rti_edi.testing.payroll.employer import PayrollYear, run_year

__all__ = ["PayrollYear", "run_year"]
