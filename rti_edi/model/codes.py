"""Names for the values of coded fields. Each member is a ``str``, so it is interchangeable with the plain code.

The tables say what each code means, and in which years it is allowed. A test checks these classes against the tables.
"""

from enum import StrEnum


class CommutationType(StrEnum):
    """For ``TrivialCommutation.commutation_type``."""

    TRIVIAL_COMMUTATION = "A"
    SMALL_PERSONAL_PENSION = "B"
    SMALL_OCCUPATIONAL_PENSION = "C"


class DirectorNicMethod(StrEnum):
    """For ``Employment.director_nic_method``."""

    ANNUAL = "AN"
    ALTERNATIVE = "AL"


class Fuel(StrEnum):
    """For ``Car.fuel``."""

    DIESEL_EURO_6D = "F"
    OTHER_DIESEL = "D"
    NOT_DIESEL = "A"


class Gender(StrEnum):
    """For ``Employee.gender`` and ``NvrEmployee.gender``."""

    MALE = "M"
    FEMALE = "F"


class HoursWorked(StrEnum):
    """For ``Payment.hours_worked``: the hours worked in a normal week."""

    UNDER_16 = "A"
    FROM_16_UNDER_24 = "B"
    FROM_24_UNDER_30 = "C"
    FROM_30 = "D"
    OTHER = "E"


class LateReason(StrEnum):
    """For ``Payment.late_reason``."""

    PAID_BY_OVERSEAS_EMPLOYER = "A"
    EMPLOYMENT_RELATED_SECURITY = "B"
    OTHER_NOTIONAL_PAYMENT = "C"
    TAXED_THROUGH_P11D = "D"
    MICRO_EMPLOYER = "E"
    IMPRACTICAL_ON_THE_DAY = "F"
    REASONABLE_EXCUSE = "G"
    CORRECTION = "H"


class NiLetter(StrEnum):
    """For ``NationalInsurance.ni_letter``."""

    STANDARD = "A"
    REDUCED_RATE = "B"
    OVER_PENSION_AGE = "C"
    INVESTMENT_ZONE_DEFERRED = "D"
    INVESTMENT_ZONE_REDUCED_RATE = "E"
    FREEPORT = "F"
    MARINER_APPRENTICE_UNDER_25 = "G"
    APPRENTICE_UNDER_25 = "H"
    FREEPORT_REDUCED_RATE = "I"
    DEFERRED = "J"
    INVESTMENT_ZONE_OVER_PENSION_AGE = "K"
    FREEPORT_DEFERRED = "L"
    UNDER_21 = "M"
    INVESTMENT_ZONE = "N"
    MARINER_UNDER_21_DEFERRED = "P"
    MARINER_DEFERRED = "Q"
    MARINER = "R"
    FREEPORT_OVER_PENSION_AGE = "S"
    MARINER_REDUCED_RATE = "T"
    VETERAN = "V"
    MARINER_OVER_PENSION_AGE = "W"
    NOTHING_DUE = "X"
    MARINER_UNDER_21 = "Y"
    UNDER_21_DEFERRED = "Z"


class PayFrequency(StrEnum):
    """For ``Payment.pay_frequency``."""

    WEEKLY = "W1"
    FORTNIGHTLY = "W2"
    FOUR_WEEKLY = "W4"
    MONTHLY = "M1"
    QUARTERLY = "M3"
    TWICE_A_YEAR = "M6"
    ANNUAL = "MA"
    ONE_OFF = "IO"
    IRREGULAR = "IR"


class StartingDeclaration(StrEnum):
    """For ``Starter.starting_declaration``."""

    FIRST_JOB = "A"
    ONLY_JOB = "B"
    ANOTHER_JOB_OR_PENSION = "C"


class StudentLoanPlan(StrEnum):
    """For ``Payment.student_loan_plan``."""

    PLAN_1 = "01"
    PLAN_2 = "02"
    PLAN_4 = "04"
    PLAN_5 = "05"


class TaxRegime(StrEnum):
    """For ``Payment.tax_regime``, which is left out for England and Northern Ireland."""

    SCOTLAND = "S"
    WALES = "C"
