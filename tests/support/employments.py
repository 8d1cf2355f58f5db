"""One employee's year, worked by hand, for the tests of a ledger that keeps employments.

Alice is paid £3,000 a month on code 1257L and letter A. Her free pay is £1,048.26 a month; the rest is taxed at 20%.
NICs are 8% above £1,048 for her (£156.16), and 15% above £417 for her employer (£387.45).
"""

import warnings
from datetime import date, datetime, time
from decimal import Decimal

import attrs
import pytest

import rti_edi
from rti_edi import Employee, Employment, Envelope, Eps, Fps, NationalInsurance, Payment, Starter
from rti_edi.engine.calendar import add_months

EMPLOYER = {"office_number": "123", "paye_reference": "AB456", "accounts_office_reference": "123PA00012345"}
EMPLOYER |= {"vendor_id": "0000"}
BOB = {"nino": "AA000002A", "forenames": ("Bob",), "surname": "Sample", "payroll_id": "E2"}
NO_NINO = {"nino": None}
H = {"late_reason": "H"}
DIRECTOR = {"director_nic_method": "AN"}
AGGREGATED = {"aggregated_earnings": True}
AFTER_LEAVING = {"leaving_date": date(2026, 4, 30), "payment_after_leaving": True}
NO_PAY = dict.fromkeys(["taxable_pay", "taxable_pay_ytd", "tax_deducted", "tax_ytd"], 0) | {"national_insurance": ()}
NOTHING = dict.fromkeys(["gross_earnings", "employer_nics", "employee_nics"], 0)


def payday(month, year=2026):
    return add_months(date(year, 4, 28), month - 1)


def started(month):
    return Starter(start_date=payday(month).replace(day=7), starting_declaration="A")


def tax_to_date(months):
    return int(months * (3000 - Decimal("1048.26"))) * Decimal("0.20")


def alice(month, times=None, year=2026, **changes):
    """Her payment in a tax month, as one of so many. A change goes to whichever part has its name."""
    times = times or month
    changes = {name: Decimal(value) if _is_money(name, value) else value for name, value in changes.items()}

    def part(cls, **fields):
        return cls(**fields | {name: value for name, value in changes.items() if name in attrs.fields_dict(cls)})

    lower = 559 if year == 2026 else 542
    insurance = part(
        NationalInsurance,
        ni_letter="A",
        gross_earnings=Decimal(3000),
        gross_earnings_ytd=Decimal(3000 * times),
        at_lel_ytd=Decimal(lower * times),
        lel_to_pt_ytd=Decimal((1048 - lower) * times),
        pt_to_uel_ytd=Decimal(1952 * times),
        employer_nics=Decimal("387.45"),
        employer_nics_ytd=Decimal("387.45") * times,
        employee_nics=Decimal("156.16"),
        employee_nics_ytd=Decimal("156.16") * times,
    )
    payment = part(
        Payment,
        pay_frequency="M1",
        payment_date=payday(month, year),
        month_number=month,
        periods_covered=1,
        hours_worked="D",
        tax_code="1257L",
        taxable_pay=Decimal(3000),
        tax_deducted=tax_to_date(times) - tax_to_date(times - 1),
    )
    employment = part(
        Employment,
        payroll_id="E1",
        taxable_pay_ytd=Decimal(3000 * times),
        tax_ytd=tax_to_date(times),
        payment=payment,
        national_insurance=(insurance,),
    )
    unknown = changes.keys() - {each.name for cls in _PARTS for each in attrs.fields(cls)}
    assert not unknown
    person = {"nino": "AA000001A", "forenames": ("Alice",), "surname": "Example", "birth_date": date(1985, 3, 14)}
    person["address_lines"] = ("1 Specimen Street", "Exampleton")
    return part(Employee, **person, gender="F", employments=(employment,))


_PARTS = (Employee, Employment, Payment, NationalInsurance)


def _is_money(name, value):
    fields = [each for cls in _PARTS for each in attrs.fields(cls) if each.name == name]
    return value is not None and any(each.type == Decimal | None for each in fields)


def cases(table):
    return pytest.mark.parametrize("messages", table.values(), ids=table)


def letters(employee):
    return employee.employments[0].national_insurance


def week(number, times=None, **changes):
    """£3,000 with no NICs, taxed on the week 1 basis."""
    day = date.fromordinal(date(2026, 4, 3).toordinal() + 7 * number)
    weekly = {"pay_frequency": "W1", "month_number": None, "week_number": number, "payment_date": day}
    return alice(1, times or number, **weekly | {"non_cumulative": True, "national_insurance": ()} | changes)


def bonus(employee_nics, employer_nics, **changes):
    """A second payment of £1,000 in month 2. On £4,000 in all, NICs are £80 and £150 more than on £3,000."""
    figures = {"taxable_pay": 1000, "taxable_pay_ytd": 7000, "tax_deducted": 200, "tax_ytd": tax_to_date(2) + 200}
    figures |= {"gross_earnings": 1000, "gross_earnings_ytd": 7000, "payment_date": date(2026, 6, 2)}
    figures |= {"employee_nics": employee_nics, "employee_nics_ytd": Decimal("312.32") + Decimal(employee_nics)}
    figures |= {"employer_nics": employer_nics, "employer_nics_ytd": Decimal("774.90") + Decimal(employer_nics)}
    return alice(2, **figures | changes)


def taxed(month, more, **changes):
    """With so much more tax than is due, all in this month."""
    tax = tax_to_date(month) + Decimal(more)
    return alice(month, tax_ytd=tax, tax_deducted=tax - tax_to_date(month - 1), **changes)


def charged(month, item, more, times=None, **changes):
    """With so much more in NICs than is due."""
    due = {"employee_nics": Decimal("156.16"), "employer_nics": Decimal("387.45")}[item]
    wrong = {item: due + Decimal(more), f"{item}_ytd": due * (times or month) + Decimal(more)}
    return alice(month, times, **wrong | changes)


def fps(*employees, **changes):
    year = day_of(Fps(employees=employees))
    start = year.year if year >= date(year.year, 4, 6) else year.year - 1
    return Fps(**EMPLOYER | {"tax_year": f"{start}-{start % 100 + 1}", "employees": employees} | changes)


def eps(**items):
    return Eps(**EMPLOYER | {"tax_year": "2026-27"} | items)


def day_of(message):
    if isinstance(message, Eps):
        month = message.tax_month or message.levy_tax_month
        return payday(month) if month else date(2026, 12, 10)
    return max(job.payment.payment_date for employee in message.employees for job in employee.employments)


def as_xml(message, day=None, mode="live"):
    message = fps(message) if isinstance(message, Employee) else message
    day = day or day_of(message)
    envelope = Envelope(sender="BUREAU", mode=mode, password="hunter2secret", prepared=datetime.combine(day, time(9)))
    with warnings.catch_warnings(action="ignore"):
        return rti_edi.write(message, "xml", envelope=envelope, today=day)


def send(ledger, *messages, day=None):
    """Record each as sent on its last payment. An employee stands for an FPS of their own."""
    return [entry for message in messages for entry in ledger.add(as_xml(message, day), employees=True)]


def advice_on(source, ledger, today=None):
    """What the ledger adds to the advice on a message that HMRC would accept."""
    source = fps(source) if isinstance(source, Employee) else source
    today = today or day_of(source)
    [alone] = rti_edi.check(source, today=today).results
    [result] = rti_edi.check(source, today=today, ledger=ledger).results
    assert result.accepted, result.findings
    return [each for each in result.advice if each not in alone.advice]


def advice_codes(source, ledger, today=None):
    return [each.code for each in advice_on(source, ledger, today)]
