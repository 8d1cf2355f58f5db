"""A large payroll and a long client list, for the tests of reports and of the page."""

import copy
import json
from datetime import date

from tests.support import FIXTURES

DAY = date(2026, 11, 30)
ODD_ONE = 182  # the employee whose fault is different
_FORENAMES = ("Alice", "Bilal", "Carys", "Dev", "Eve", "Femi", "Grace")
_SURNAMES = ("Abbott", "Barker", "Chen", "Davies", "Evans", "Fraser", "Gill", "Hughes", "Iqbal", "Jones", "Kaur")
_TRADES = ("Bakery", "Garage", "Joinery", "Dental Practice", "Nursery")


def name_of(number):
    return _FORENAMES[number % len(_FORENAMES)], _SURNAMES[number % len(_SURNAMES)]


def payroll(employees=300):
    """An FPS as JSON. Every employee's loan repayment has pence, and one also has a prefix in the tax code."""
    [fps] = json.loads((FIXTURES / "xml" / "fps27.json").read_bytes())
    model, fps["employees"] = fps["employees"][0], []
    for number in range(1, employees + 1):
        employee = copy.deepcopy(model)
        forename, surname = name_of(number)
        employee.update(nino=f"AA{number:06}A", forenames=[forename], surname=surname)
        [employment] = employee["employments"]
        employment["payroll_id"] = f"E{number:03}"
        employment["payment"]["student_loan_recovered"] = "56.25"
        if number == ODD_ONE:
            employment["payment"]["tax_code"] = "S1257L"
        fps["employees"].append(employee)
    return json.dumps(fps, indent=1).encode()


def client_list(clients=200, month=lambda number: "8", **more_columns):
    """A sheet of EPSs as CSV. ``month`` gives each client's tax month, and each further column has one value."""
    headings = ["Employer Name", "PAYE Scheme", "Accounts Office Reference", "Tax Year", "Tax Month", "SMP Recovered"]
    rows = [[*headings, "NIC Compensation on SMP", *more_columns]]
    for number in range(1, clients + 1):
        name = f"{name_of(number)[1]} {_TRADES[number % len(_TRADES)]} {number} Ltd"
        references = [f"123/AB{number}", f"123PA{number:08}"]
        rows.append([name, *references, "2026-27", month(number), "1000.00", "90.00", *more_columns.values()])
    return "".join(",".join(row) + "\n" for row in rows).encode()
