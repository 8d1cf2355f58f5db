"""Files that are not what they should be, each told in one line; and zips of returns."""

import pytest

import rti_edi
from tests.support import CASES, FIXTURES, TODAY, codes, findings, run, statuses
from tests.support.audit_files import zipped
from tests.support.json_samples import ONE, also
from tests.support.sheets import as_csv, as_xlsx, saved, table, text_of, workbook

SAMPLES = {
    "json": ONE.encode(),
    "csv": as_csv({}),
    "edi": (CASES / "every-item.edi").read_bytes(),
    "gff": (CASES / "every-item.gff").read_bytes(),
    "xml": (FIXTURES / "xml" / "eps27.xml").read_bytes(),
}


def only_finding(content):
    [result] = rti_edi.check(content, today=TODAY).results
    [finding] = result.findings
    assert result.status == "Rejected"
    return finding.message


def test_our_own_reports_are_named():
    report = rti_edi.check(CASES / "bureau-one-bad.gff", today=TODAY)
    ack = report.to_csv()
    resaved = saved(workbook(line.split(",") for line in ack.splitlines()))
    for content in (ack.encode("utf-8-sig"), ack.replace(",", ";").encode(), ack.splitlines()[0].encode(), resaved):
        assert "an acknowledgement that rti-edi wrote" in only_finding(content)
    assert "a report that rti-edi wrote" in only_finding(report.to_json().encode())
    assert "a report that rti-edi wrote" in only_finding(report.to_html().encode())


@pytest.mark.parametrize("page", ["<HTML><P>Denied</HTML>", "\n<!DOCTYPE html>\n<html><p>Denied", '<html lang="en"/>'])
def test_a_web_page_is_named_and_not_told_to_be_better_xml(page):
    assert only_finding(page.encode()).startswith("This is a web page")


@pytest.mark.parametrize("comment", ["// November\n", "/* one\n * two */ ", "# November\r\n\r\n// again\n"])
@pytest.mark.parametrize("text", [ONE, f"[\n{ONE}]"])
def test_json_that_opens_with_a_comment_is_told_so(comment, text):
    assert "opens with a comment" in only_finding((comment + text).encode("utf-8-sig"))


@pytest.mark.parametrize("text", [also("// a note\n"), f"[ // all\n{ONE}]", f"[{ONE} /* first */]", f"[{ONE}] # end"])
def test_a_comment_anywhere_in_json_is_told_so(text):
    assert "no comments" in findings(rti_edi.check(text.encode(), today=TODAY))[-1].message


def test_a_sheet_may_still_open_with_a_comment():
    assert rti_edi.check(b"# November\n" + as_csv({}), today=TODAY).accepted


@pytest.mark.parametrize("form", SAMPLES)
@pytest.mark.parametrize("opening", ["```\n", "```{}\r\n", "\n~~~ {}\n", "Here is the file:\n\n```{}\n"])
def test_a_file_in_a_markdown_fence_is_told_so(form, opening):
    assert "Markdown code fence" in only_finding(opening.format(form).encode() + SAMPLES[form] + b"\n```\n")


def test_a_line_of_tildes_under_a_sheet_s_title_is_no_fence():
    assert rti_edi.check(b"November\n~~~~~~~~\n" + as_csv({}), today=TODAY).accepted


def test_a_zip_of_the_returns_that_we_wrote_is_accepted(tmp_path):
    sheet = text_of(table({}, {"office_number": "124"}))
    run("convert", "-", "--to", "xml", "--sender", "S", "--mode", "test", "--today", TODAY, "-o", tmp_path, stdin=sheet)
    content = zipped({path.name: path.read_bytes() for path in sorted(tmp_path.iterdir())})
    result = run("check", "-", "--today", TODAY, stdin=content)
    assert (result.exit_code, "2 messages: 2 accepted" in result.stdout) == (0, True)
    assert [eps.office_number for eps in rti_edi.read(content)] == ["123", "124"]


def test_a_zip_s_files_are_told_by_content_and_a_covering_note_is_passed_over():
    returns = {"a/1.json": SAMPLES["json"], "b/2.csv": SAMPLES["csv"], "3.txt": SAMPLES["edi"], "4": SAMPLES["gff"]}
    report = rti_edi.check(zipped({"README.txt": "For November.", "letter.pdf": "%PDF", **returns}), today=TODAY)
    assert statuses(report) == ["Accepted"] * 4


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("empty.xml", b"", "empty"),
        ("other.xml", b"<other/>", "not a message"),
        ("cut.json", ONE[:-5], "cut off"),
        ("book.xlsx", as_xlsx({}), "Unpack it first"),
        ("more.zip", zipped({"a.json": ONE}), "Unpack it first"),
    ],
    ids=lambda each: each if isinstance(each, str) and "." in each[-5:] else "",
)
def test_a_file_of_a_zip_that_cannot_be_read_is_named_and_not_passed_over(name, content, words):
    report = rti_edi.check(zipped({"good.json": ONE, name: content}), today=TODAY)
    [finding] = findings(report)
    assert (statuses(report), finding.subject) == (["Accepted", "Rejected"], name)
    assert words in finding.message


def test_an_empty_zip_is_told_so():
    assert "No file in this zip" in only_finding(zipped({}))


def test_hidden_files_in_a_zip_are_passed_over_as_in_a_folder():
    hidden = dict.fromkeys(
        ["._a.xml", "~$eps.xlsx", "b/~$eps.xlsx", ".git/a.json", "b/__MACOSX/a.xml", "b\\.a.xml"], "x"
    )
    report = rti_edi.check(zipped({"./a.json": ONE, "../b.json": ONE, **hidden}), today=TODAY)
    assert statuses(report) == ["Accepted"] * 2


@pytest.mark.parametrize(
    "flood", [b"<a/>" * 2_000_000, b"<a>" + b"<b/>" * 2_000_000], ids=["unknown", "inside unknown"]
)
def test_a_flood_of_faulty_elements_is_not_read_to_its_end(flood):
    document = SAMPLES["xml"].replace(b"<EmpRefs>", b"<EmpRefs>" + flood)
    [result] = rti_edi.check(document, today=TODAY).results
    [limit] = [finding for finding in result.findings if finding.code == "limit-exceeded"]
    assert "250,000 elements" in limit.message
    assert limit.offset < 1_200_000


@pytest.mark.parametrize(
    ("content", "results", "words"),
    [
        ("[1]", 1001, "1,000 messages in a row"),
        (also(", ".join(f'"key{number}": 1' for number in range(103))), 202, "20,000 faults"),
        (SAMPLES["xml"].replace(b"<EmpRefs>", b"<EmpRefs><a>" + b"<b/>" * 2000 + b"</a>"), 126, "250,000 elements"),
    ],
    ids=["junk", "unknown keys", "unknown elements"],
)
def test_the_limits_on_noise_span_a_whole_zip(content, results, words):
    report = rti_edi.check(zipped({f"{number}.json": content for number in range(1500)}), today=TODAY)
    [finding] = report.results[-1].findings
    assert (len(report.results), finding.code) == (results, "limit-exceeded")
    assert words in finding.message


def test_a_zip_with_the_same_few_mistakes_in_every_return_is_reported_in_full():
    report = rti_edi.check(zipped({f"{number}.json": also('"extra": 1') for number in range(1200)}), today=TODAY)
    assert codes(report) == ["unknown-item"] * 1200
