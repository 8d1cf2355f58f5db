"""Where findings point, and what becomes of XML that is not a sound message."""

import io

import pytest

import rti_edi
from tests.support import codes, findings, run, statuses
from tests.support.xml_documents import TODAY, XML, check, faults, message, only_error

FPS = "/GovTalkMessage/Body/IRenvelope/FullPaymentSubmission"
EPS27 = (XML / "eps27.xml").read_bytes()


def place_of(text, document):
    """The line, column and offset, counted here without a parser."""
    offset = document.index(text)
    return document.count(b"\n", 0, offset) + 1, offset - document.rfind(b"\n", 0, offset), offset


@pytest.mark.parametrize(("name", "value"), [("Gender", "Q!"), ("BirthDate", "2030-01-01")])
def test_a_finding_points_at_its_value_even_past_line_65535(name, value):
    path = f"Employee[3]/EmployeeDetails/{name}"
    document = message("fps27", {path: value}).replace(b"<Header>", b"<Header>" + b"\n" * 70_000)
    error = only_error(document)
    assert (error.line, error.column, error.offset) == place_of(value.encode(), document)
    assert error.line > 70_000
    assert (error.path, error.value) == (f"{FPS}/{path}", value)


def test_a_finding_names_the_employee_by_position_and_payroll_id():
    changes = {"Employee[2]/Employment/Payment/TaxCode/@TaxRegime": "W", "Employee[3]/Employment/PayId": None}
    errors = findings(check(message("fps27", changes, {"Employee[3]/EmployeeDetails/Gender": "X", "AORef": "1"})))
    assert [(error.subject, error.path.removeprefix(FPS)) for error in errors] == [
        (None, "/EmpRefs/AORef"),
        ("Employee 2, payroll ID E002", "/Employee[2]/Employment[1]/Payment/TaxCode/@TaxRegime"),
        ("Employee 3", "/Employee[3]/EmployeeDetails/Gender"),
    ]
    assert only_error(message("nvr", {"Gender": "X"})).subject == "Employee 1, payroll ID E001"


def test_every_fault_of_a_message_is_found_in_one_run():
    assert [number for number, _ in faults(XML / "eps27-faulty.xml")] == ["7925", "7953", "4083"]
    assert [number for number, _ in faults(XML / "fps27-faulty.xml")] == ["4085", "4085", "4085", "7865"]


def test_a_document_read_a_byte_at_a_time_gets_the_same_findings():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(1)

    document = (XML / "eps27-faulty.xml").read_bytes()
    assert findings(check(Trickle(document))) == findings(check(document))


@pytest.mark.parametrize(
    ("changes", "number", "code", "words"),
    [
        (
            {"Gender+": "<Pasport>1</Pasport>"},
            "4065",
            "unknown-element",
            "Pasport is not an element of EmployeeDetails",
        ),
        (
            {"Gender+": '<PassportNumber xmlns="">1</PassportNumber>'},
            "4065",
            "unknown-element",
            "must be in the namespace",
        ),
        ({"Gender": 2}, "4065", "element-repeated", "Gender may come once"),
        (
            {"BirthDate": None, "Gender+": "<BirthDate>1990-01-01</BirthDate>"},
            "4065",
            "element-out-of-order",
            "before Gender",
        ),
        ({"MonthNo+": "<WeekNo>1</WeekNo>"}, "4065", "elements-conflict", "keep one"),
        ({"MonthNo": None}, "4065", "element-missing", "WeekNo or MonthNo"),
        ({"FiguresToDate": None}, "4065", "element-missing", "Employment needs FiguresToDate"),
        ({"HoursWorked": None}, "4065", "hours-worked-missing", "Payment needs HoursWorked"),
        ({"Employment": None}, "4066", "element-incomplete", "Employee needs Employment"),
        ({"Gender": None}, "4066", "gender-missing", "EmployeeDetails needs Gender."),
        ({"Sur": None}, "4066", "surname-missing", "Name needs Sur (Surname)"),
        ({"Gender": "<Gender>F<Note/></Gender>"}, "4051", "element-in-value", "cannot hold Note"),
        ({"Name": "Alice"}, "4053", "text-among-elements", "Name may hold only elements"),
        ({"TaxCode/@TaxRegim": "S"}, "4000", "unknown-attribute", "TaxRegime"),
        ({"Gender/@Kind": "x"}, "4068", "attribute-on-value", "no attribute Kind"),
        ({"StudentLoanRecovered/@PlanType": None}, "4001", "attribute-missing", "needs the attribute PlanType"),
    ],
)
def test_a_fault_of_structure_is_one_finding_with_hmrcs_number(changes, number, code, words):
    error = only_error(message("fps27", changes))
    assert (error.rule, error.code, error.level) == (number, code, 1)
    assert words in error.message


def test_an_element_of_another_year_is_told_its_years():
    error = only_error(message("eps27", {"EmpAllceInd+": "<DeMinimisStateAid><NA>yes</NA></DeMinimisStateAid>"}))
    assert (error.rule, "it is in 2025-26" in error.message) == ("4065", True)
    assert (
        "2026-27"
        in only_error(message("fps26", {"TaxDeductedOrRefunded+": "<MiscarriageNIRE>no</MiscarriageNIRE>"})).message
    )


@pytest.mark.parametrize(
    ("name", "known"), [("eps27", ["2014-15", "2025-26", "2026-27"]), ("fps27", ["2025-26", "2026-27"])]
)
@pytest.mark.parametrize("year", [b"24-25", b"27-28"])
def test_another_year_is_unsupported_and_the_years_we_have_are_listed(name, known, year):
    document = (XML / f"{name}.xml").read_bytes().replace(b"26-27", year)
    report = check(document)
    assert (statuses(report), report.accepted) == (["Unsupported"], False)
    assert all(each in findings(report)[0].message for each in known)
    assert run("check", "-", stdin=document).exit_code == 1


_LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


def with_doctype(declarations):
    doctype = f"<!DOCTYPE GovTalkMessage {declarations}><GovTalkMessage"
    return EPS27.replace(b"<GovTalkMessage", doctype.encode()).replace(b"Example Payroll", b"&e12;")


BROKEN = {
    "a DOCTYPE": (with_doctype(""), "doctype-refused", "Remove it"),
    "an external DTD": (with_doctype('SYSTEM "absent.dtd"'), "doctype-refused", "Remove it"),
    "entity expansion": (with_doctype(f'[<!ENTITY e0 "ha">{_LAUGHS}]'), "doctype-refused", "Remove it"),
    "an undefined entity": (EPS27.replace(b"Joinery", b"&nbsp;"), "malformed-xml", "&amp;"),
    "a bare ampersand": (EPS27.replace(b"Joinery", b"& Co"), "malformed-xml", "Write & as &amp;"),
    "the wrong encoding": (EPS27.replace(b"Joinery", b"\xa3"), "malformed-xml", "encoding"),
    "an unknown encoding": (EPS27.replace(b"UTF-8", b"Klingon"), "wrong-encoding", "UTF-8"),
    "a mismatched tag": (EPS27.replace(b"</AORef>", b"</AORf>"), "malformed-xml", "mismatched tag"),
    "a blank first line": (b"\n" + EPS27, "malformed-xml", "Nothing may come before"),
    "two documents": (EPS27 + EPS27.split(b"\n", 1)[1], "malformed-xml", "one document"),
    "deep nesting": (EPS27.replace(b"<AORef>", b"<a>" * 100_000), "limit-exceeded", "nested"),
    "a huge value": (EPS27.replace(b"Joinery", b"x" * 3_000_000), "limit-exceeded", "longer than"),
    "some other XML": (b"<feed><entry/></feed>", "unknown-document", "namespace"),
    "an empty Body": (message("eps27", {"IRenvelope": None}), "unknown-document", "namespace"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_broken_xml_gets_a_finding_that_names_the_cause(name):
    document, code, words = BROKEN[name]
    report = check(document)
    assert statuses(report) == ["Rejected"]
    assert findings(report)[-1].code == code
    assert words in findings(report)[-1].message
    with pytest.raises(rti_edi.ReadError):
        rti_edi.read(document)


def test_endless_nesting_is_given_up_before_its_end():
    stream = io.BytesIO(b"<a>" * 2_000_000)
    assert statuses(check(stream)) == ["Rejected"]
    assert stream.tell() < 2_000_000


def test_an_external_entity_is_not_read(tmp_path):
    (tmp_path / "private").write_text("private words")
    report = check(with_doctype(f'[<!ENTITY e12 SYSTEM "{(tmp_path / "private").as_uri()}">]'))
    assert (codes(report), "private words" in repr(report)) == (["doctype-refused"], False)


def test_a_document_cut_off_anywhere_gets_one_finding():
    for size in range(60, len(EPS27) - 1, 53):
        assert codes(check(EPS27[:size])) == ["cut-off"], size


def test_show_puts_each_value_beside_its_meaning():
    result = run("show", XML / "fps27.xml", "--today", TODAY)
    line, column, _ = place_of(b"2026-11-30", (XML / "fps27.xml").read_bytes())
    [shown] = [each for each in result.stdout.splitlines() if each.startswith(f"{line}:{column} ")]
    assert "<PmtDate>2026-11-30</PmtDate>" in shown
    assert shown.endswith("Payment Date: 30 Nov 2026")
    assert (result.exit_code, "Accepted" in result.stdout) == (0, True)


def test_show_masks_an_account_number():
    shown = run("show", XML / "eps27.xml", "--today", TODAY).stdout
    assert "Account Number" in shown
    assert ">00012345" not in shown
    assert ": 00012345" not in shown


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "7865",
            ["employee-nics-not-zero", "C, K, S, W and X", "FPS26", "FPS27", "NIlettersAndValues/EmpeeContribnsInPd"],
        ),
        ("7827", ["at most 100 employees", "NVR"]),
        ("tax-code-format", ["rule 4085", "Payment/TaxCode"]),
        ("2021", ["SHA-1"]),
        ("1046", ["ID and password"]),
        *((number, ["cannot be checked offline"]) for number in ("7801", "7802", "7806", "7815")),
    ],
)
def test_explain_knows_hmrcs_numbers_and_where_an_item_sits_in_xml(name, words):
    result = run("explain", name)
    assert result.exit_code == 0
    assert [each for each in words if each not in " ".join(result.stdout.split())] == []
