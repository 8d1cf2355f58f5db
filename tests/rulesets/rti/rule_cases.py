"""For each business rule, a message that just passes it and one that just fails it. The numbers are HMRC's."""

from datetime import date, timedelta
from typing import NamedTuple

from tests.support.xml_documents import message


class Case(NamedTuple):
    number: str
    code: str
    passes: dict | date  # changes to the message, or the day on which to send it
    fails: dict | date
    given: dict = {}  # changes to both
    also: tuple[str, ...] = ()  # other numbers that cannot help coming with this one
    fixture: str = ""
    today: date | None = None

    def sent(self, side):
        """The message and the day for ``passes`` or ``fails``."""
        if isinstance(side, date):
            return message(self.fixture, self.given), side
        return message(self.fixture, self.given, side), self.today


def element(name, content):
    return f"<{name}>{content}</{name}>"


def _header(kind, number):
    wrong_office = {"GovTalkDetails/Keys/Key[1]": "124"}
    other = "FPS" if kind == "EPS" else "EPS"
    yield Case(
        number, "wrong-message-class", {"Class": f"HMRC-PAYE-RTI-{kind}-TIL"}, {"Class": f"HMRC-PAYE-RTI-{other}"}
    )
    yield Case("5004", "keys-missing", {}, {"IRheader/Keys": None}, also=("7821", "7822"))
    yield Case("5005", "key-not-in-envelope", {"GovTalkDetails/Keys/Key+": '<Key Type="Extra">1</Key>'}, wrong_office)
    yield Case("5005", "key-not-in-envelope", {}, {"IRheader/Keys/Key+": "<Key>123</Key>"})
    yield Case(
        "7821",
        "office-number-differs-from-key",
        wrong_office | {"IRheader/Keys/Key[1]": "124"},
        {},
        {"OfficeNo": "124"},
    )
    yield Case("7822", "paye-reference-differs-from-key", {}, {"PayeRef": "ab456"})


def _year(kind, y):
    def final(content):
        return {"RelatedTaxYear+" if kind == "EPS" else "Employee[3]+": element("FinalSubmission", content)}

    ceased = element("BecauseSchemeCeased", "yes")
    on_the_24th = element("DateSchemeCeased", f"{y}-12-24")
    yield Case("7889", "wrong-tax-year", {}, {"RelatedTaxYear": f"{y % 100}-{y % 100 + 2}"})
    yield Case("7844", "period-end-outside-year", {"PeriodEnd": f"{y}-04-06"}, {"PeriodEnd": f"{y}-04-05"})
    yield Case("7844", "period-end-outside-year", {"PeriodEnd": f"{y + 1}-04-05"}, {"PeriodEnd": f"{y + 1}-04-06"})
    yield Case("7933", "final-submission-says-nothing", final(element("ForYear", "yes")), final(""))
    yield Case("7875", "date-ceased-missing", final(ceased + on_the_24th), final(ceased))
    yield Case("7876", "ceased-in-future", date(y, 12, 24), date(y, 12, 23), final(ceased + on_the_24th))
    if y == 2014:
        yield Case("108", "scheme-ceased-missing", final(ceased + on_the_24th), final(on_the_24th))
    else:
        yield Case("7875", "date-ceased-missing", final(on_the_24th), final(ceased))
        yield Case("7882", "corporation-tax-reference-check-digit", {}, {"COTAXRef": "1234567890"})


def _eps(y):
    def dates(name, start, end):
        return element(name, element("From", start) + element("To", end))

    def unpaid(start, end):
        return {"EmpRefs+": element("NoPaymentForPeriod", "yes") + dates("NoPaymentDates", start, end)}

    def inactive(start, end):
        return {"EmpRefs+": dates("PeriodOfInactivity", start, end)}

    december, january = unpaid(f"{y}-12-06", f"{y + 1}-01-05"), inactive(f"{y + 1}-01-06", f"{y + 1}-02-05")
    bare = {"RecoverableAmountsYTD": None, "Account": None, "EmpAllceInd": "no"} | (
        {"DeMinimisStateAid": None} if y == 2025 else {}
    )
    nothing = {"RecoverableAmountsYTD": "<RecoverableAmountsYTD/>"}
    zero = {"RecoverableAmountsYTD": element("RecoverableAmountsYTD", element("SAPRecovered", "0.00"))}
    yield Case("7913", "nothing-to-report", {}, {"EmpAllceInd": None}, bare)
    yield Case("7912", "amounts-missing", zero, nothing)
    yield Case("7910", "no-payment-starts-in-future", date(y, 12, 6), date(y, 12, 5), december, ("7911",))
    yield Case(
        "7911", "no-payment-ends-too-late", date(y, 12, 6), date(y, 12, 5), unpaid(f"{y}-11-06", f"{y + 1}-01-05")
    )
    yield Case("7869", "no-payment-ends-before-start", december, unpaid(f"{y}-12-06", f"{y}-12-05"))
    yield Case("7873", "inactivity-starts-wrong-day", date(y, 12, 6), date(y, 12, 5), january)
    yield Case("7873", "inactivity-starts-wrong-day", date(y + 1, 1, 5), date(y + 1, 1, 6), january)
    backwards = inactive(f"{y + 1}-01-06", f"{y + 1}-01-05")
    yield Case("7872", "inactivity-ends-before-start", january, backwards)
    yield Case("7874", "inactivity-already-over", january, backwards, also=("7872",), today=date(y + 1, 1, 5))
    yield Case("7871", "inactivity-too-long", *(inactive(f"{y + 1}-01-06", f"{y + 2}-{m}-05") for m in ("01", "02")))
    for month in range(1, 13):
        # A tax month opens on the 6th of the month before it starts, and closes on the 19th after it ends.
        opens, closes = (date(y + (month + n) // 12, (month + n) % 12 + 1, d) for n, d in ((1, 6), (3, 19)))
        content = element("TaxMonth", month) + element("SMPRecovered", "1.00")
        given = {"RecoverableAmountsYTD": element("RecoverableAmountsYTD", content)}
        yield Case(str(7917 + month), "tax-month-outside-window", opens, opens - timedelta(1), given)
        if month < 12:
            yield Case(str(7917 + month), "tax-month-outside-window", closes, closes + timedelta(1), given)
    if y > 2014:
        cis = ({"CISDeductionsSuffered": amount} for amount in ("0.00", "0.01"))
        yield Case("7953", "corporation-tax-reference-missing", *cis, {"COTAXRef": None})


def _state_aid():
    none = {"DeMinimisStateAid": None}
    yield Case("7940", "state-aid-missing", {"EmpAllceInd": "no"}, {}, none)
    yield Case("7942", "state-aid-without-claim", {}, {"EmpAllceInd": "no"})
    yield Case("7942", "state-aid-without-claim", none, {}, {"EmpAllceInd": None})
    yield Case("7941", "state-aid-says-nothing", {}, {"NA": None})
    sectors = {
        "Agri": "agriculture",
        "FisheriesAqua": "fisheries",
        "RoadTrans": "road-transport",
        "Indust": "industrial",
    }
    for number, (name, code) in enumerate(sectors.items(), 7947):
        sector = element(name, "yes")
        yield Case(
            str(number), f"state-aid-{code}-and-not-applicable", {"NA": sector}, {"NA": sector + element("NA", "yes")}
        )


def _address(lines, last=""):
    return {"Name+": element("Address", element("Line", "1 High Street") * lines + last)}


def _person(y):
    abroad = element("ForeignCountry", "France")
    yield Case("7823", "address-needed-without-nino", _address(2), _address(1), {"NINO": None})
    yield Case("7824", "forename-or-initials-missing", {"Fore": element("Initials", "A")}, {"Fore": None})
    yield Case("7825", "foreign-address-too-short", _address(2, abroad), _address(1, abroad))
    yield Case("5001", "born-in-future", {"BirthDate": f"{y}-12-24"}, {"BirthDate": f"{y}-12-25"})
    yield Case("7826", "born-too-long-ago", {"BirthDate": f"{y - 130}-12-25"}, {"BirthDate": f"{y - 130}-12-24"})


def _employment(y):
    """These change the first employee, who is a woman with a NINO and no address, on NI letter A."""

    def opening(*content):
        return {"PayId": "".join(content) + element("PayId", "E001")}

    def starter(*content, pension=False):
        return opening(element("OccPenInd", "yes") * pension, element("Starter", "".join(content)))

    def pension(amount):
        return element("OccPension", element("Amount", amount))

    def seconded(*names):
        return element("Seconded", "".join(element(name, "yes") for name in names))

    start, declared, lives = element("StartDate", f"{y}-11-01"), element("StartDec", "A"), _address(2)
    week, leaving = element("TaxWkOfApptOfDirector", "56"), {"PayId+": element("LeavingDate", f"{y + 1}-01-23")}
    soon = lives | starter(element("StartDate", f"{y + 1}-01-23"), declared)
    yield Case("7883", "director-method-missing", opening(element("DirectorsNIC", "AN"), week), opening(week))
    yield Case("7831", "leaves-too-far-ahead", date(y, 12, 24), date(y, 12, 23), leaving)
    yield Case("7828", "starts-too-far-ahead", date(y, 12, 24), date(y, 12, 23), soon)
    yield Case("7829", "starter-address-too-short", lives, _address(1), starter(start, declared))
    yield Case("7934", "starter-says-nothing", starter(element("PostgradLoan", "yes")), starter())
    yield Case(
        "7878",
        "starter-circumstances-missing",
        *(starter(start, pension(n), pension=True) for n in ("0.01", "0.00")),
        lives,
    )
    yield Case(
        "7881",
        "starting-declaration-not-made",
        starter(start, seconded("InOutUK")),
        starter(start, seconded("EPM6")),
        lives,
        ("7878",),
    )
    yield Case(
        "7879",
        "starting-declaration-for-pension",
        starter(declared, pension=True),
        starter(declared, pension("1.00"), pension=True),
    )
    yield Case(
        "7916", "pension-amount-without-indicator", starter(pension("0.00"), pension=True), starter(pension("0.00"))
    )
    yield Case("7931", "secondment-says-nothing", starter(seconded("EPM6")), starter(seconded()))
    for terms in ("Stay183DaysOrMore", "StayLessThan183Days", "InOutUK"):
        yield Case(
            "7880",
            "starting-declaration-for-secondment",
            starter(declared, seconded("EPM6")),
            starter(declared, seconded(terms)),
        )
        yield Case(
            "7884",
            "eea-citizen-without-terms",
            starter(seconded(terms, "EEACitizen")),
            starter(seconded("EEACitizen", "EPM6")),
        )
    yield Case(
        "7847",
        "payment-after-leaving-without-date",
        leaving,
        {},
        {"PeriodsCovered+": element("PmtAfterLeaving", "yes")},
    )
    yield Case(
        "7907", "birth-date-missing", {"PayId+": element("PaymentToANonIndividual", "yes")}, {}, {"BirthDate": None}
    )
    yield Case("7932", "address-says-nothing", _address(0, element("UKPostcode", "ZZ1 1ZZ")), _address(0))


def _closing(*content):
    return {"TaxDeductedOrRefunded+": "".join(content)}


def _payment(y):
    def partner(content):
        return {"Gender+": element("PartnerDetails", element("Name", content + element("Sur", "Example")))}

    def commuted(*types):
        return _closing(
            *(f'<TrivialCommutationPayment type="{each}">1.00</TrivialCommutationPayment>' for each in types)
        )

    def drawn(content):
        return _closing(element("FlexibleDrawdown", element("StandAloneLumpSum", "yes") + content))

    shared, initials = _closing(element("ShPPYTD", "0.00")), partner(element("Initials", "P"))
    yield Case("7845", "partner-without-shared-pay", shared, {}, initials)
    yield Case("7846", "partner-forename-or-initials-missing", initials, partner(""), shared)
    yield Case("7885", "commutation-type-repeated", commuted(*"ABC"), commuted(*"ABA"))
    yield Case("7936", "drawdown-amount-missing", drawn(element("NontaxablePayment", "0.00")), drawn(""))
    car = {
        "Payment/TaxablePay+": f"""<Benefits><Car><Make>Example 1.0</Make><FirstRegd>{y}-12-24</FirstRegd><CO2>X</CO2>
        <Fuel>A</Fuel><Amendment>no</Amendment><Price>1000.00</Price><AvailFrom>{y}-06-02</AvailFrom>
        <CashEquiv>1.00</CashEquiv><AvailTo>{y}-06-02</AvailTo><FreeFuel><Provided>{y}-07-02</Provided>
        <CashEquiv>1.00</CashEquiv><Withdrawn>{y}-07-02</Withdrawn></FreeFuel></Car></Benefits>"""
    }
    yield Case("7939", "car-registered-in-future", date(y, 12, 24), date(y, 12, 23), car)
    yield Case("7937", "car-ends-before-start", {}, {"AvailTo": f"{y}-06-01"}, car)
    yield Case("7938", "free-fuel-ends-before-start", {}, {"Withdrawn": f"{y}-07-01"}, car)


def _northern_ireland():
    pay, miscarriage = element("SPBPNIREYTD", "0.00"), element("MiscarriageNIRE", "no")
    postcode = element("EmployeeWorkplacePostcodeNIRE", "BT1 1AA")
    whole = _closing(pay, miscarriage, postcode)
    yield Case("7956", "northern-ireland-miscarriage-not-stated", whole, _closing(pay, postcode))
    yield Case("7957", "northern-ireland-workplace-not-stated", whole, _closing(pay, miscarriage))


_NI_FIGURES = {
    "AtLELYTD": ("7852", "at-lel-ytd", "X"),
    "LELtoPTYTD": ("7853", "lel-to-pt-ytd", "X"),
    "PTtoUELYTD": ("7854", "pt-to-uel-ytd", "X"),
    "TotalEmpNICInPd": ("7863", "employer-nics", "X"),
    "TotalEmpNICYTD": ("7864", "employer-nics-ytd", "X"),
    "EmpeeContribnsInPd": ("7865", "employee-nics", "CKSWX"),
    "EmpeeContribnsYTD": ("7866", "employee-nics-ytd", "CKSWX"),
}


def _national_insurance():
    workplace = {"PayId": element("EmployeeWorkplacePostcode", "ZY1 1ZZ")}
    zeros, old_enough = dict.fromkeys(_NI_FIGURES, "0.00"), {"BirthDate": "1961-04-05"}
    yield Case("7850", "ni-letter-repeated", {"NIletter": "J"}, {}, {"NIlettersAndValues": 2})
    yield Case(
        "7955",
        "ni-letter-not-for-age",
        {"NIletter": "A"},
        {"NIletter": "B"},
        {"BirthDate": None, "PayId+": element("PaymentToANonIndividual", "yes")},
    )
    for letter in "BEIT":
        given = workplace | old_enough | {"NIletter": letter}
        yield Case("7849", "ni-letter-not-for-men", {}, {"Gender": "M"}, given)
        yield Case("7955", "ni-letter-not-for-age", {}, {"BirthDate": "1961-04-06"}, given)
    for letter in "DEFIKLNS":
        yield Case("7954", "ni-letter-needs-workplace", workplace, {}, zeros | old_enough | {"NIletter": letter})
    for name, (number, code, letters) in _NI_FIGURES.items():
        for letter in letters:
            yield Case(number, f"{code}-not-zero", {}, {name: "1.00"}, zeros | workplace | {"NIletter": letter})


def _fps(y):
    no_one = {"Employee[3]": None, "Employee[2]": None, "Employee": None}
    final = {"RelatedTaxYear+": element("FinalSubmission", element("ForYear", "yes"))}
    sole_trader = element("SAUTR", "1123456789")
    yield Case("7877", "nothing-to-report", final, {}, no_one)
    yield Case("7952", "two-tax-references", {"COTAXRef": sole_trader}, {"AORef+": sole_trader})
    yield Case("7882", "self-assessment-reference-check-digit", {}, {"SAUTR": "2123456789"}, {"COTAXRef": sole_trader})
    for group in (_person(y), _employment(y), _payment(y), _national_insurance()):
        yield from group


def _of(fixture, y, *groups):
    return [case._replace(fixture=fixture, today=case.today or date(y, 12, 24)) for group in groups for case in group]


def _of_eps(y, *more):
    return _of(f"eps{y % 100 + 1}", y, _header("EPS", "7838"), _year("EPS", y), _eps(y), *more)


def _of_fps(y, *more):
    return _of(f"fps{y % 100 + 1}", y, _header("FPS", "7837"), _year("FPS", y), _fps(y), *more)


_TOO_MANY = Case("7827", "too-many-employees", {"Employee": 99}, {"Employee": 100})  # beside the second
CASES = [
    *_of_eps(2014),
    *_of_eps(2025, _state_aid()),
    *_of_eps(2026),
    *_of_fps(2025),
    *_of_fps(2026, _northern_ireland()),
    *_of("nvr", 2026, _header("NVR", "7839"), _person(2026), [_TOO_MANY]),
]
