"""A large employer's FPS for 2026-27, with its IRmark."""

import base64
import hashlib
import pickle
import random
import re
from collections.abc import Callable
from pathlib import Path

TODAY = "2026-12-24"
_ENVELOPE = "http://www.govtalk.gov.uk/CM/envelope"
_KEYS = '<Keys><Key Type="TaxOfficeNumber">123</Key><Key Type="TaxOfficeReference">AB456</Key></Keys>'
_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<GovTalkMessage xmlns="{_ENVELOPE}">
<EnvelopeVersion>2.0</EnvelopeVersion>
<Header><MessageDetails><Class>HMRC-PAYE-RTI-FPS</Class><Qualifier>request</Qualifier><Function>submit</Function>
<GatewayTest>1</GatewayTest></MessageDetails><SenderDetails><IDAuthentication><SenderID>EXAMPLE</SenderID>
<Authentication><Method>clear</Method><Value>none</Value></Authentication></IDAuthentication></SenderDetails></Header>
<GovTalkDetails>{_KEYS}<ChannelRouting><Channel><URI>0000</URI></Channel></ChannelRouting></GovTalkDetails>
"""
_BEFORE_MARK = f"""
<IRenvelope xmlns="http://www.govtalk.gov.uk/taxation/PAYE/RTI/FullPaymentSubmission/26-27/1">
<IRheader>{_KEYS}<PeriodEnd>2027-04-05</PeriodEnd>"""
_AFTER_MARK = """<Sender>Employer</Sender></IRheader>
<FullPaymentSubmission>
<EmpRefs><OfficeNo>123</OfficeNo><PayeRef>AB456</PayeRef><AORef>123PA00012345</AORef></EmpRefs>
<RelatedTaxYear>26-27</RelatedTaxYear>
"""
_OPTIONAL_BEFORE = {
    "</FiguresToDate>": "StudentLoansTD PostgradLoansTD BenefitsTaxedViaPayrollYTD EmpeePenContribnsPaidYTD"
    " EmpeePenContribnsNotPaidYTD",
    "<TaxDeductedOrRefunded>": "PostgradLoanRecovered",
    "</Payment>": "SMPYTD SPPYTD SAPYTD ShPPYTD SPBPYTD SNCPYTD",
}
_FORENAMES = ["Amara", "Ben", "Chloe", "Dafydd", "Eilidh", "Farid", "Grace", "Hamish", "Mary-Jane"]
_SURNAMES = ["Example", "O'Sample", "Testley", "Specimen-Jones", "McModel", "Van Instance", "Dummett"]


def _element(name: str, content: object, depth: int = 1) -> str:
    indent, tag = "  " * depth, name.split()[0]
    if isinstance(content, list):
        children = "".join(_element(*child, depth + 1) for child in content if child)
        return f"{indent}<{name}>\n{children}{indent}</{tag}>\n"
    text = f"{content // 100}.{content % 100:02}" if isinstance(content, int) else content
    return f"{indent}<{name}>{text}</{tag}>\n"


def _employee(number: int, chance: random.Random, faulty: bool) -> str:
    def sometimes(odds: float, *element: object) -> object:
        return element if chance.random() < odds else None

    pay = chance.randrange(110_000, 410_000)
    tax, nics = (pay - 104_750) // 5, (pay - 104_800) * 8 // 100
    lines = [
        ("Line", f"{chance.randint(1, 240)} {chance.choice(['High Street', 'Rose &amp; Crown Yard', 'Mill Lane'])}")
    ]
    details = [
        ("NINO", f"{chance.choice(['AB', 'JC', 'NP', 'SX'])}{number % 10**6:06}{chance.choice('ABCD')}"),
        ("Name", [sometimes(0.5, "Ttl", "Mx"), ("Fore", chance.choice(_FORENAMES)), ("Sur", chance.choice(_SURNAMES))]),
        ("Address", [*lines, ("Line", "Exampleton"), ("UKPostcode", f"ZZ{chance.randint(1, 99)} {number % 10}AB")]),
        ("BirthDate", f"{chance.randint(1962, 2005)}-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"),
        ("Gender", chance.choice("MF")),
    ]
    payment = [
        *[("PayFreq", "M1"), ("PmtDate", "2026-12-24"), ("MonthNo", "9"), ("PeriodsCovered", "1")],
        ("HoursWorked", chance.choice("BCD")),
        (chance.choice(["TaxCode"] * 9 + ['TaxCode TaxRegime="S"']), "S1257L" if faulty and number % 2 else "1257L"),
        ("TaxablePay", pay),
        sometimes(0.7, "EmpeePenContribnsPaid", pay // 20),
        sometimes(0.2, 'StudentLoanRecovered PlanType="02"', chance.randrange(200) * 100),
        ("TaxDeductedOrRefunded", tax),
    ]
    insurance = [
        ("NIletter", "C" if faulty and not number % 2 else "A"),
        *[("GrossEarningsForNICsInPd", pay), ("GrossEarningsForNICsYTD", pay * 9), ("AtLELYTD", 503_100)],
        *[("LELtoPTYTD", 440_100), ("PTtoUELYTD", (pay - 104_800) * 9), ("TotalEmpNICInPd", pay * 15 // 100)],
        *[("TotalEmpNICYTD", pay * 135 // 100), ("EmpeeContribnsInPd", nics), ("EmpeeContribnsYTD", nics * 9)],
    ]
    employment = [
        sometimes(0.03, "Starter", [("StartDate", "2026-12-01"), ("StartDec", chance.choice("ABC"))]),
        ("PayId", f"E{number:06}"),
        sometimes(0.02, "LeavingDate", "2026-12-18"),
        ("FiguresToDate", [("TaxablePay", pay * 9), ("TotalTax", tax * 9)]),
        *[("Payment", payment), ("NIlettersAndValues", insurance)],
    ]
    return _element("Employee", [("EmployeeDetails", details), ("Employment", employment)])


def _on_one_line(employee: str) -> str:
    return re.sub(r"\s*\n\s*", "", employee).lstrip()


def _with_comments(employee: str, words: str = "Checked") -> str:
    return re.sub("<PayId>([^<]*)", rf"<!-- {words}: \1 -->\g<0>", f"<!-- Next -->{employee}")


# Ways to spell an employee who is in canonical form, which do not change the mark. HMRC allows only ASCII in an
# employee's values, so other text can be only in a comment.
SPELLINGS: dict[str, Callable[[str], str]] = {
    "plain": str,
    "comments": _with_comments,
    "CDATA": lambda employee: re.sub("<(Fore|Sur|Line|PayId)>([^<&]*)<", r"<\1><![CDATA[\2]]><", employee),
    "non-ASCII text": lambda employee: _with_comments(employee, "Vérifié par Zoë, £"),
}


def _in_a_shape_of_its_own(employee: str, chance: random.Random) -> str:
    """With any of a dozen optional amounts, so that hardly two employees have the same elements."""
    for anchor, names in _OPTIONAL_BEFORE.items():
        added = "".join(f"<{name}>0.00</{name}>" for name in names.split() if chance.random() < 0.5)
        employee = employee.replace(anchor, added + anchor)
    return employee


def write(
    path: Path,
    employees: int,
    faulty: bool = False,
    indented: bool = True,
    spelling: str = "plain",
    varied: bool = False,
) -> None:
    """The Body is made in canonical form, so its mark is the hash of its text."""
    chance = random.Random(1)
    people = [_employee(number, chance, faulty) for number in range(employees)]
    if not indented:
        people = [_on_one_line(each) for each in people]
    if varied:
        people = [_in_a_shape_of_its_own(each, chance) for each in people]
    end = "</FullPaymentSubmission>\n</IRenvelope>\n</Body>"
    body = f'<Body xmlns="{_ENVELOPE}">{_BEFORE_MARK}{_AFTER_MARK}{"".join(people)}{end}'
    digest = hashlib.sha1(body.encode(), usedforsecurity=False)
    mark = f'<IRmark Type="generic">{base64.b64encode(digest.digest()).decode()}</IRmark>'
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines([_HEAD, "<Body>", _BEFORE_MARK, mark, _AFTER_MARK])
        file.writelines(map(SPELLINGS[spelling], people))
        file.writelines([end, "\n</GovTalkMessage>\n"])


def write_objects(source: Path, path: Path) -> None:
    """Pickle an FPS without its employees, and then each of them, so that loading takes no more than they do."""
    import attrs

    import rti_edi

    [fps] = rti_edi.read(source)
    with path.open("wb") as file:
        for each in (attrs.evolve(fps, employees=()), *fps.employees):
            pickle.dump(each, file)
