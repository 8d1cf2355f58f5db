"""A user's folders that add to an FPS one rule of each kind. Each fails for some employee of the fixture.

A check belongs to an item, which only a new ruleset may change. So there is one, with a namespace of its own.
"""

NAMESPACE = "urn:example:fps"
MANIFEST = f"""
name = "OWN-FPS"
title = "An FPS with a check"
type = "OWN-FPS"
tax_year = "2026-27"
extends = ["fps27"]
syntaxes = ["xml"]
namespace = "{NAMESPACE}"
"""
CHECK = """
[checks.surname-has-an-e]
require = "not matches(it, '.*e.*')"
message = "{label} has an e."

[items.surname]
checks = ["surname-has-an-e"]
"""
RULES = """
[values.own_net_pay]
in = "Payment"
is = "taxable_pay - tax_deducted"

[rules.plain-rule]
in = "Payment"
item = "tax_code"
require = "tax_code != '1257L'"
message = "The code is {tax_code}."

[rules.named-value]
in = "Employment"
item = "payment.taxable_pay"
require = "payment.own_net_pay < 100"
message = "Net pay is {payment.own_net_pay}."

[rules.absent-item]
in = "Employee"
item = "passport_number"
when = "True"
require = "present(passport_number)"
message = "There is no passport."

[rules.item-that-repeats]
in = "Employee"
item = "forenames"
severity = "warning"
require = "count(forenames) > 1"
message = "There is one forename."

[rules.attribute]
in = "Payment"
item = "student_loan_plan"
require = "student_loan_plan == '01'"
message = "The plan is {student_loan_plan}."

[rules.own-advice]
severity = "advice"
in = "NIlettersAndValues"
item = "ni_letter"
require = "ni_letter != 'A'"
message = "The letter is A."

[rules.said-once]
once = true
in = "Employee"
item = "gender"
require = "False"
message = "This is said once."

[keys.frequency]
of = ["Payment.pay_frequency"]
among = "the frequencies"

[keys.person]
of = ["Employee.surname"]
among = "the surnames"
may_repeat = true
references = ["Employee.forenames", "Employment.payroll_id"]

[totals.own_pay]
in = "Payment"
add = "taxable_pay"

[rules.total]
require = "total(own_pay) < 1"
message = "The pay comes to {total(own_pay)}."

[rules.late]
in = "Payment"
item = "taxable_pay"
late = true
require = "taxable_pay >= total(own_pay)"
message = "{taxable_pay} is less than {total(own_pay)}."

[firsts.own_hours]
in = "Payment"
by = "pay_frequency"
keep = { pay = "taxable_pay" }

[rules.first-seen]
in = "Payment"
item = "taxable_pay"
require = "first_seen(own_hours, pay_frequency).pay == taxable_pay"
message = "The first was paid {first_seen(own_hours, pay_frequency).pay}."
"""
CODES = {
    *("surname-has-an-e", "plain-rule", "named-value", "absent-item", "item-that-repeats", "attribute"),
    *("own-advice", "said-once", "frequency-repeated", "person-unknown", "total", "late", "first-seen"),
}


def write_folders(folder):
    files = {
        "own-fps/ruleset.toml": MANIFEST,
        "own-fps/check.toml": CHECK,
        "house/ruleset.toml": 'applies_to = ["FPS", "OWN-FPS"]',
        "house/rules.toml": RULES,
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def with_the_check(document):
    """An FPS of 2026-27, moved to the new ruleset."""
    return document.replace(
        b"http://www.govtalk.gov.uk/taxation/PAYE/RTI/FullPaymentSubmission/26-27/1", NAMESPACE.encode()
    )
