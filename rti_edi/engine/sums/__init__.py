"""The payroll calculations that advice rules call: PAYE, National Insurance contributions (NICs) and student loans.

They are pure functions of ``Decimal`` amounts and one year's ``Rates``, and they ignore the caller's decimal context.
If the rates do not cover a case, such as quarterly pay or a mariner's NI letter, the function raises ``Absent``, and
the rule that called it gives no finding. They exist to check a payroll, not to run one, and are not public.
"""

from rti_edi.engine import calendar
from rti_edi.engine.functions import Function
from rti_edi.engine.sums import loans, nics, rounding, tax

FUNCTIONS: dict[str, Function] = {
    "tax_to_date": tax.tax_to_date,
    "tax_on_payment": tax.tax_on_payment,
    "tax_limit": tax.tax_limit,
    "has_flat_rate": tax.has_flat_rate,
    "employee_nics_due": nics.employee_nics_due,
    "employer_nics_due": nics.employer_nics_due,
    "annual_nics_due": nics.annual_nics_due,
    "secondary_threshold": nics.secondary_threshold,
    "outdated_lower_limit": nics.outdated_lower_limit,
    "levy_to_date": nics.levy_to_date,
    "nics_for_bands": nics.nics_for_bands,
    "loan_due": loans.loan_due,
    "loan_ceiling": loans.loan_ceiling,
    "age_on": calendar.age_on,
    "tax_week_number": calendar.tax_week_number,
    "percent": rounding.percent,
    "pounds_between": rounding.pounds_between,
    "to_penny": rounding.to_penny,
}
