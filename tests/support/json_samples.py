"""A valid EPS15 as JSON, and a way to add to it."""

import json

ITEMS = {
    "tax_year": "2014-15",
    "office_number": "123",
    "paye_reference": "A1",
    "accounts_office_reference": "123PA0000000X",
    "employer_name": "EXAMPLE LTD",
    "final_submission": True,
}
ONE = json.dumps(ITEMS)


def also(text):
    return f"{ONE[:-1]}, {text}}}"
