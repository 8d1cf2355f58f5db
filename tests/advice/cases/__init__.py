"""For each code of advice that needs no ledger, what raises it and what is left alone. Figures are worked by hand."""

from tests.advice.cases import ages, dates, eps, identity, nics, off_payroll, tax

CHECKS = [*tax.CHECKS, *nics.CHECKS, *ages.CHECKS, *dates.CHECKS, *identity.CHECKS, *eps.CHECKS, *off_payroll.CHECKS]
