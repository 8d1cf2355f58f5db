"""The EPS15 as the guide lays it out, written again here so that the tests owe nothing to the tables."""

import re
import string

SET_G = string.ascii_letters + string.digits + " .,-()/&*'"
SET_B = SET_G + '=!"%;<>+:?'
SET_A = SET_B + "\\[]@$#^{}_"

# name: (rule, place, qualifier, a text that is valid on 3 December 2014)
ITEMS = {
    "vendor_id": ("T1", "SD", "49", "0001"),
    "developer_name": ("T3", "SD", "55", "EXAMPLE SOFTWARE"),
    "product_name": ("T4", "SD", "56", "PAYROLL"),
    "product_version": ("T5", "SD", "57", "4.2"),
    "employer_name": ("4", "name", "BG", "EXAMPLE LTD"),
    "paye_reference": ("2", "BG", "7", "AZ12345"),
    "accounts_office_reference": ("3", "BG", "103", "123PA4567890X"),
    "office_number": ("1", "TC", "17", "123"),
    "tax_year": ("18A", "DTM1", "166", "2015"),
    "message_date": ("structure", "DTM1", "243", "20141203"),
    "tax_month": ("167", "ATT2", "241", "08"),
    "no_payment": ("87Ba", "ATT2", "200", "Y"),
    "employment_allowance": ("166", "ATT2", "240", "Y"),
    "scheme_ceased": ("108", "ATT2", "220", "Y"),
    "final_submission": ("109", "ATT2", "221", "Y"),
    "free_of_tax_payments": ("111", "ATT2", "23", "N"),
    "benefits_from_others": ("112", "ATT2", "24", "N"),
    "employees_out_of_uk": ("113", "ATT2", "25", "N"),
    "pay_to_third_party": ("114", "ATT2", "27", "N"),
    "p11d_forms_due": ("115", "ATT2", "33", "N"),
    "service_company": ("117", "ATT2", "29", "N"),
    "account_holder_name": ("156", "ATT2", "236", "Example Ltd"),
    "account_number": ("157", "ATT2", "237", "00345678"),
    "sort_code": ("158", "ATT2", "238", "010203"),
    "building_society_reference": ("159", "ATT2", "239", "A1/B"),
    "no_payment_from": ("137", "DTM2", "351", "20140606"),
    "no_payment_to": ("137A", "DTM2", "352", "20140705"),
    "inactivity_from": ("136", "DTM2", "353", "20141206"),
    "inactivity_to": ("136A", "DTM2", "354", "20150105"),
    "date_ceased": ("119", "DTM2", "338", "20141130"),
    "smp_recovered": ("92", "TAX", "36", "100"),
    "ospp_recovered": ("93", "TAX", "128", "100"),
    "sap_recovered": ("94", "TAX", "130", "100"),
    "aspp_recovered": ("95", "TAX", "138", "100"),
    "smp_nic_compensation": ("97", "TAX", "33", "100"),
    "ospp_nic_compensation": ("98", "TAX", "129", "100"),
    "sap_nic_compensation": ("99", "TAX", "131", "100"),
    "aspp_nic_compensation": ("100", "TAX", "139", "100"),
    "cis_deductions_suffered": ("102", "TAX", "122", "100"),
}
MANDATORY = [
    "employer_name",
    "paye_reference",
    "accounts_office_reference",
    "office_number",
    "tax_year",
    "message_date",
]
AMOUNTS = [name for name, (_, place, _, _) in ITEMS.items() if place == "TAX"]
DATES = ["message_date", *(name for name, (_, place, _, _) in ITEMS.items() if place == "DTM2")]
QUESTIONS = [name for name, (rule, _, _, _) in ITEMS.items() if rule in ("111", "112", "113", "114", "115", "117")]
NO_PAYMENT = ["no_payment", "no_payment_from", "no_payment_to"]
INACTIVITY = ["inactivity_from", "inactivity_to"]
ACCOUNT = ["account_holder_name", "account_number", "sort_code"]
CEASED = ["scheme_ceased", "date_ceased"]


def everything(**changes):
    """The text of every item. A change of None leaves one out."""
    return only(*ITEMS, **changes)


def only(*names, **changes):
    texts = {name: ITEMS[name][3] for name in (*MANDATORY, *names)} | changes
    return {name: text for name, text in texts.items() if text is not None}


def _at(texts, wanted):
    return [
        (qualifier, texts[name])
        for name, (_, place, qualifier, _) in ITEMS.items()
        if place == wanted and name in texts
    ]


def _format(qualifier):
    return "602" if qualifier == "166" else "102"


def gff(texts):
    def attributes(tag, place):
        return [f"{tag}  {qualifier:<3} {text:<35}" for qualifier, text in _at(texts, place)]

    def dates(tag):
        return [f"{tag}  {qualifier} {text:<35} {_format(qualifier)}" for qualifier, text in _at(texts, tag)]

    def party(qualifier, *name):
        return [f"NAD1A {qualifier}".ljust(189), *name, *attributes("ATT1", qualifier)]

    amounts = [(f"TAX1  {q:<3}", f"MOA1  {text.zfill(35) if text else '':<39}") for q, text in _at(texts, "TAX")]
    records = [
        f"****001AEPS15   1.0  {'SENDER':<35}{'HMRC':<35}1 20141203073000{1:014}".ljust(149),
        "BGM1  25 ",
        *(party("SD") if _at(texts, "SD") else []),
        *party("BG", f"NAD1B {texts.get('employer_name', ''):<46}"),
        *party("TC"),
        *dates("DTM1"),
        *("UNS1 ", "UNS2 "),
        *attributes("ATT2", "ATT2"),
        *dates("DTM2"),
        *(record for pair in amounts for record in pair),
        "CNT1  " + "0" * 18,
    ]
    return "".join(record + "\n" for record in records).encode("latin-1")


def edifact(texts):
    texts = {name: re.sub("(['+:?])", r"?\1", text) for name, text in texts.items()}

    def attributes(place):
        return [f"ATT+ZZZ++{qualifier}:2:IR:{text}" for qualifier, text in _at(texts, place)]

    def dates(place):
        return [f"DTM+{qualifier}:{text}:{_format(qualifier)}" for qualifier, text in _at(texts, place)]

    body = [
        *("UNH+1+EPS15:1:0:IR", "BGM+25:5:IR"),
        *(["NAD+SD", *attributes("SD")] if _at(texts, "SD") else []),
        *(f"NAD+BG+++{texts.get('employer_name', '')}", *attributes("BG"), "NAD+TC", *attributes("TC")),
        *dates("DTM1"),
        *("UNS+D", "UNS+S"),
        *attributes("ATT2"),
        *dates("DTM2"),
        *(segment for q, text in _at(texts, "TAX") for segment in (f"TAX+9+{q}:10:IR", f"MOA+ZZZ:{text}")),
        "CNT+2:0",
    ]
    segments = [
        "UNA:+.? ",
        "UNB+UNOC:3+SENDER+HMRC+141203:0730+1++EPS15++++1",
        *body,
        f"UNT+{len(body) + 1}+1",
        "UNZ+1+1",
    ]
    return "".join(segment + "'" for segment in segments).encode("latin-1")
