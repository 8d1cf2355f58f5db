"""Puts an employment's figures into an FPS."""

from datetime import date

from attrs import Factory, define

from rti_edi.model.fps import Employee, Employment, NationalInsurance, Payment, Starter
from rti_edi.testing.payroll.deductions import Contributions, Figures, PayAccount
from rti_edi.testing.payroll.paydays import Payday
from rti_edi.testing.payroll.staff import POSTGRADUATE

_SPECIAL_TAX_SITE_LETTERS = frozenset("FKNS")


@define(eq=False)
class PaidJob:
    """An employment, with the changes that its next FPS must report."""

    person: Employee
    account: PayAccount
    is_permanent: bool = False  # if true, the job is paid on every regular payday of the year
    starter: Starter | None = None
    old_payroll_id: str | None = None
    leaving_date: date | None = None
    paid_to: int = 0  # the last week or month that has been paid
    missed_payday: bool = False  # if true, this starter's first payment covers two periods
    payments: list[tuple[date, Figures]] = Factory(list)  # the payments reported so far


def report(job: PaidJob, paid: Figures, payday: Payday, periods: int = 1, after_leaving: bool = False) -> Employment:
    """Build the ``Employment`` that reports a payment, and record the payment on the job.

    The starter details and the old payroll ID are then cleared, so that each is reported only once.
    """
    terms, year = job.account.terms, job.account.year
    student_plan = next((plan for plan in terms.loan_plans if plan != POSTGRADUATE), None)
    payment = Payment(
        pay_frequency=terms.frequency,
        payment_date=payday.day,
        week_number=None if payday.is_monthly else job.paid_to,
        month_number=job.paid_to if payday.is_monthly else None,
        periods_covered=periods,
        payment_after_leaving=after_leaving or None,
        hours_worked="E" if terms.pay_varies else "D",
        tax_code=terms.code,
        non_cumulative=terms.non_cumulative or None,
        tax_regime=terms.regime or None,
        taxable_pay=paid.taxable_pay,
        payrolled_benefits=paid.benefits or None,
        net_pay_pension=paid.pension or None,
        student_loan_recovered=paid.loans[student_plan] if student_plan else None,
        student_loan_plan=student_plan,
        postgraduate_loan_recovered=paid.loans.get(POSTGRADUATE),
        tax_deducted=paid.tax,
    )
    employment = Employment(
        off_payroll_worker=terms.is_off_payroll or None,
        director_nic_method=terms.director_method,
        director_appointed_week=terms.appointed_week,
        starter=job.starter,
        workplace_postcode="AB1 2DE" if _SPECIAL_TAX_SITE_LETTERS.intersection(year.insurance) else None,
        payroll_id=terms.payroll_id,
        payroll_id_changed=True if job.old_payroll_id else None,
        old_payroll_id=job.old_payroll_id,
        leaving_date=job.leaving_date,
        taxable_pay_ytd=year.taxable_pay,
        tax_ytd=year.tax,
        student_loan_ytd=year.loans[student_plan] if student_plan else None,
        postgraduate_loan_ytd=year.loans.get(POSTGRADUATE),
        payrolled_benefits_ytd=year.benefits or None,
        net_pay_pension_ytd=year.pension or None,
        payment=payment,
        national_insurance=tuple(
            _insurance(letter, paid.insurance[letter], to_date) for letter, to_date in year.insurance.items()
        ),
    )
    job.starter = job.old_payroll_id = None
    job.payments.append((payday.day, paid))
    return employment


def _insurance(letter: str, paid: Contributions, to_date: Contributions) -> NationalInsurance:
    return NationalInsurance(
        ni_letter=letter,
        gross_earnings=paid.earnings,
        gross_earnings_ytd=to_date.earnings,
        at_lel_ytd=to_date.at_lower,
        lel_to_pt_ytd=to_date.lower_to_primary,
        pt_to_uel_ytd=to_date.primary_to_upper,
        employer_nics=paid.employer,
        employer_nics_ytd=to_date.employer,
        employee_nics=paid.employee,
        employee_nics_ytd=to_date.employee,
    )
