"""Made-up schema files, and returns for them. None of this is HMRC's."""

import shutil

from lxml import etree

import rti_edi
from tests.support import FIXTURES
from tests.support.xml_documents import TODAY, edit, message, signed

PACK = FIXTURES / "schemas" / "pack"
MILEAGE = FIXTURES / "schemas" / "mileage.xml"
RTI = "http://www.govtalk.gov.uk/taxation/PAYE/RTI"
FPS27, EPS27 = f"{RTI}/FullPaymentSubmission/26-27/1", f"{RTI}/EmployerPaymentSummary/26-27/1"
FPS24, EPS24 = FPS27.replace("26-27", "23-24"), EPS27.replace("26-27", "23-24")


def mileage(changes=None, encoding="UTF-8"):
    """The made-up return, with changes as ``xml_documents.edit`` takes them, and a fresh IRmark."""
    return signed(edit(etree.parse(MILEAGE).getroot(), changes or {}), encoding)


def in_2023_24(name, changes=None):
    """A 2026-27 fixture, moved back to a year that has no ruleset."""
    return a_year_with_no_ruleset(message(name, changes or {}))


def a_year_with_no_ruleset(document):
    """Move a 2026-27 return back to 2023-24."""
    text = document.decode().partition("?>")[2]
    return signed(text.replace("26-27", "23-24").replace("2026-", "2023-").replace("2027-", "2024-"))


def check(document, schemas=PACK, today=TODAY, **options):
    [result] = rti_edi.check(document, today=today, schemas=schemas, **options).results
    return result


def copy_of_pack(folder, name=None, old="", new=""):
    """Copy the pack into a folder, and replace some text in one of its files."""
    pack = shutil.copytree(PACK, folder / "pack")
    if name:
        text = (pack / name).read_text()
        assert old in text
        (pack / name).write_text(text.replace(old, new, 1))
    return pack


def write_pack(folder, namespace, forbidden="Nothing"):
    """Write a schema that takes any IRenvelope, and a Schematron whose rule 9990 forbids one element."""
    stem = "-".join(namespace.split("/")[-3:])
    folder.mkdir(exist_ok=True)
    (folder / f"{stem}.xsd").write_text(
        f'<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{namespace}">'
        '<element name="IRenvelope"/></schema>'
    )
    (folder / f"{stem}.sch").write_text(
        f'<schema xmlns="http://purl.oclc.org/dsdl/schematron"><ns prefix="r" uri="{namespace}"/>'
        f'<pattern><rule context="r:{forbidden}"><assert test="false()" diagnostics="errorCode.a">Withdrawn.</assert>'
        '</rule></pattern><diagnostics><diagnostic id="errorCode.a">9990</diagnostic></diagnostics></schema>'
    )
    return folder
