"""Invented people, and the terms on which they are paid."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from random import Random

from attrs import define

from rti_edi.engine.calendar import add_days, add_months
from rti_edi.engine.sums.rates import Interval
from rti_edi.engine.sums.rounding import NIL, PENNY, divide_down
from rti_edi.model.fps import Employee

POSTGRADUATE = "PG"
USUAL_CODE = "1257L"
_OTHER_CODES = ("1131N", "1383M", "1100L", "845T", "1500L", "45L", "0T", "K96", "K475", "K2400", "BR", "D0", "D1", "NT")
_FORENAMES = {
    "F": ("Amara", "Chloe", "Eilidh", "Grace", "Mary-Jane", "Niamh", "Priya", "Sian"),
    "M": ("Ben", "Dafydd", "Farid", "Hamish", "Jo", "Kwame", "Oliver", "Tomasz"),
}
_SURNAMES = ("Example", "O'Sample", "Testley", "Specimen-Jones", "McModel", "Van Instance", "Dummett", "Mockford")
_STREETS = ("High Street", "Rose & Crown Yard", "Mill Lane", "Station Road")
_ANNUAL_PAY = ((2_000, 13_000), (13_000, 30_000), (22_000, 52_000), (22_000, 52_000), (45_000, 180_000))


@define
class Terms:
    """The terms that decide an employment's pay and deductions.

    The tax code, payroll ID and pay frequency can change during the year.
    """

    payroll_id: str
    frequency: str
    usual_pay: Decimal  # for one period
    pay_varies: bool
    code: str = USUAL_CODE
    regime: str = ""
    non_cumulative: bool = False
    usual_letter: str = "A"  # the NI letter, unless the employee's age requires another
    director_method: str | None = None
    appointed_week: int | None = None
    is_off_payroll: bool = False
    loan_plans: tuple[str, ...] = ()
    pension_rate: Decimal = NIL  # taken before tax
    benefits: Decimal = NIL  # taxed through the payroll in each period


class Recruiter:
    """Invents people and their terms. No two people share an identity, and no two employments share a payroll ID."""

    def __init__(self, rng: Random, year_start: date, loan_plans: Sequence[str]) -> None:
        self._rng = rng
        self._year_start = year_start
        self._student_plans = [plan for plan in loan_plans if plan != POSTGRADUATE]
        self._people: set[tuple[str, str, date]] = set()
        self._last_id = 0

    def payroll_id(self) -> str:
        self._last_id += 1
        return f"E{self._last_id:05}"

    def person(self) -> Employee:
        rng = self._rng
        gender = rng.choice("FM")
        while True:
            identity = (rng.choice(_FORENAMES[gender]), rng.choice(_SURNAMES), self._birth_date())
            if identity not in self._people:
                break
        self._people.add(identity)
        forename, surname, birth_date = identity
        nino = f"{rng.choice(('AA', 'JC', 'KC', 'NP', 'SX'))}{len(self._people):06}{rng.choice('ABCD')}"
        return Employee(
            nino=nino if rng.random() < 0.95 else None,
            forenames=(forename,),
            surname=surname,
            address_lines=(f"{rng.randint(1, 240)} {rng.choice(_STREETS)}", "Exampleton"),
            postcode=f"ZZ{rng.randint(1, 99)} {rng.randint(1, 9)}AB",
            birth_date=birth_date,
            gender=gender,
        )

    def _birth_date(self) -> date:
        """Choose a date of birth, with extra weight on the ages at which a birthday changes the NI letter."""
        age = self._rng.choice((20, 24, 65)) if self._rng.random() < 0.15 else self._rng.randint(17, 70)
        return add_days(add_months(self._year_start, -12 * age), -self._rng.randrange(365))

    def terms(self, person: Employee, frequency: str, interval: Interval) -> Terms:
        rng = self._rng
        annual_pay = Decimal(rng.randint(*rng.choice(_ANNUAL_PAY)))
        usual_pay = divide_down(annual_pay * interval.length, interval.in_year, PENNY)
        terms = Terms(self.payroll_id(), frequency, usual_pay, pay_varies=rng.random() < 0.4)
        terms.regime = rng.choices(("", "S", "C"), (8, 1, 1))[0]
        terms.usual_letter = self._letter(person)
        if rng.random() < 0.25:
            self.change_code(terms)
        if rng.random() < 0.2:
            terms.loan_plans += (rng.choice(self._student_plans),)
        if rng.random() < 0.05:
            terms.loan_plans += (POSTGRADUATE,)
        if rng.random() < 0.5:
            terms.pension_rate = Decimal("0.05")
        if rng.random() < 0.1:
            terms.benefits = divide_down(usual_pay, rng.randint(4, 40), PENNY)
        return terms

    def change_code(self, terms: Terms) -> None:
        scottish_only = ("D2", "D3") if terms.regime == "S" else ()
        terms.code = self._rng.choice((USUAL_CODE, *_OTHER_CODES, *scottish_only))
        terms.non_cumulative = self._rng.random() < 0.3

    def new_cumulative_code(self, terms: Terms) -> None:
        """Change to a cumulative tax code, so that either the code or its basis differs from the current one."""
        before = terms.code, terms.non_cumulative
        while (terms.code, terms.non_cumulative) == before:
            terms.code = self._rng.choice((USUAL_CODE, USUAL_CODE, USUAL_CODE, "1100L", "845T", "K96"))
            terms.non_cumulative = False

    def _letter(self, person: Employee) -> str:
        may_pay_reduced_rate = person.gender == "F" and _born(person) <= date(1961, 4, 5)
        if may_pay_reduced_rate and self._rng.random() < 0.3:
            return "B"
        if _born(person) > add_months(self._year_start, -12 * 25) and self._rng.random() < 0.3:
            return "H"
        return self._rng.choices("AJVFN", (92, 2, 2, 2, 2))[0]


def letter_on(day: date, person: Employee, usual_letter: str) -> str:
    """Return the NI letter for a payment, which depends on the person's age on the day of the payment."""
    born = _born(person)
    if day >= _pension_date(born):
        return {"F": "S", "N": "K"}.get(usual_letter, "C")
    if usual_letter == "H":
        return "H" if day < add_months(born, 12 * 25) else "A"
    if day < add_months(born, 12 * 21):
        return {"A": "M", "J": "Z"}.get(usual_letter, usual_letter)
    return usual_letter


def _pension_date(born: date) -> date:
    """Return the date on which a person reaches State Pension age.

    The age is 66 for anyone born before 6 April 1960. It rises by one month for a birth on or after that date, and by
    one more from the 6th of each later month, until it is 67 for a birth on or after 6 March 1961.
    """
    sixths_passed = (born.year - 1960) * 12 + born.month - 4 + (1 if born.day >= 6 else 0)
    return add_months(born, 12 * 66 + min(max(sixths_passed, 0), 12))


def _born(person: Employee) -> date:
    assert person.birth_date
    return person.birth_date
