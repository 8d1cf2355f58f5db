"""Many faults at a glance: each kind once, rarest first."""

import json
import pickle

import attrs
import lxml.html
import pytest

import rti_edi
from rti_edi import Finding, Report, Result
from rti_edi.report import formats
from tests.support import CASES, TODAY, run
from tests.support.large_inputs import DAY, ODD_ONE, client_list, name_of, payroll

FINDING = Finding(severity="error", level=2, rule="1", code="a-code", message="Wrong.")


def faults_in(source):
    return rti_edi.check(source, today=DAY, advice=False)


@pytest.fixture(scope="module")
def report():
    return faults_in(payroll(300))


def texts(page, path):
    return [" ".join(each.text_content().split()) for each in page.xpath(path)]


def test_html_gives_each_kind_once_with_its_count_its_message_and_who_has_it(report):
    page = lxml.html.fromstring(report.to_html())
    assert texts(page, "//*[@class='count']") == ["1 error", "300 errors"]
    rare, common = texts(page, "//*[@class='kind-message']")
    assert (rare.startswith("Tax Code must be"), "whole pounds" in common) == (True, True)
    one, many = texts(page, "//*[@class='who']")
    assert one == f"{' '.join(name_of(ODD_ONE))} Employee 182, payroll ID E182"
    assert many.endswith("and 297 more")
    assert len(page.xpath("//*[@class='overview']//details[not(@open)]//tbody/tr")) == 301


def test_html_folds_the_like_faults_of_a_message_and_not_the_odd_one(report):
    page = lxml.html.fromstring(report.to_html())
    assert len(page.xpath("//*[@class='description']")) == 301
    unfolded = "//*[@class='subject'][not(ancestor::details[not(@open)])]"
    assert texts(page, unfolded) == ["Employee 182, payroll ID E182"]


def test_a_name_is_not_in_text_or_json(report):
    surname = name_of(ODD_ONE)[1]
    assert surname in report.to_html()
    assert surname not in report.to_text() + report.to_json()


def test_text_closes_with_the_same_table(report):
    table = report.to_text().partition("Each kind of fault, rarest first:\n")[2]
    rows = [line.split() for line in table.splitlines() if "  error  " in line]
    assert rows == [["1", "error", "tax-code-format"], ["300", "error", "student-loan-recovered-format"]]
    assert "Who: Employee 182, payroll ID E182" in table
    assert table.endswith("1 message: 0 accepted, 1 rejected; 301 errors, 0 warnings.\n")


def test_text_has_no_table_where_nothing_repeats():
    assert "Each kind" not in rti_edi.check(CASES / "bureau-one-bad.edi", today=TODAY, advice=False).to_text()


def test_json_and_csv_keep_every_finding(report):
    assert len(json.loads(report.to_json())["results"][0]["findings"]) == 301
    assert len(report.to_csv().splitlines()) == 1 + 301


def test_a_fault_of_every_row_is_said_once_and_each_row_keeps_its_verdict():
    report = faults_in(client_list(20, month=lambda number: "13"))
    body, _, table = report.to_text().partition("Each kind of fault")
    assert body.count(": error: ") == 1
    assert (body.count(": Rejected"), body.count("with the same fault as every message above")) == (20, 19)
    assert "Who: all 20 messages" in table
    assert len(report.to_csv().splitlines()) == 1 + 20


def test_a_fault_of_only_some_rows_is_said_for_each():
    sheet = client_list(6, month=lambda number: "8" if number == 2 else "13")
    assert faults_in(sheet).to_text().count(": error: ") == 5


def test_only_the_first_client_with_a_kind_of_fault_starts_unfolded():
    sheet = client_list(9, month=lambda number: "soon" if number == 7 else "13")
    page = lxml.html.fromstring(faults_in(sheet).to_html())
    assert [name.split()[-2] for name in texts(page, "//article/details[@open]//h2")] == ["1", "7"]


def test_a_remedy_that_quotes_values_is_called_an_example():
    findings = tuple(attrs.evolve(FINDING, message=f"It has {length} characters.") for length in (40, 41))
    report = Report(results=(Result(index=1, status="Rejected", findings=findings),))
    assert "For example: It has 40 characters." in report.to_text()


def test_what_is_kept_for_the_overview_does_not_grow_with_the_file():
    def kept_after(messages):
        summary = formats.Summary()
        results = (Result(index=index + 1, status="Rejected", findings=(FINDING,)) for index in range(messages))
        for _ in formats.named("text").entries(results, summary):
            pass
        assert summary.overview.faults[0].count == messages
        return len(pickle.dumps(summary))

    assert kept_after(10_000) == kept_after(1_000)


@pytest.mark.parametrize("name", ["text", "html"])
def test_files_checked_in_parallel_give_the_same_overview(tmp_path, name):
    for file in ("a.csv", "b.csv"):
        (tmp_path / file).write_bytes(client_list(4, month=lambda number: "13" if number % 2 else "8"))
    arguments = ("check", tmp_path, "--today", DAY, "--format", name)
    alone = run(*arguments).stdout
    assert "and 1 more" in " ".join(alone.split())
    assert run(*arguments, "--jobs", 2).stdout == alone


def kinds_in(report):
    page = lxml.html.fromstring(report.to_html())
    return list(zip(texts(page, "//*[@class='count']"), texts(page, "//*[@class='kind-message']"), strict=True))


@pytest.mark.parametrize("syntax", ["xml", "json"])
def test_faults_of_structure_are_grouped_by_element_or_key(syntax):
    fps = json.loads(payroll(30).replace(b"56.25", b"56.00"))
    if syntax == "xml":
        envelope = rti_edi.Envelope(sender="S", mode="test", password="secret")
        content = rti_edi.write(fps, "xml", today=DAY, envelope=envelope)
        content = content.replace(b"</PayId>", b"</PayId><Dept/>").replace(b"<Dept/>", b"<Dept/><LeaveDate/>", 1)
    else:
        content = json.dumps(fps).replace('"payroll_id"', '"Dept": 1, "payroll_id"')
        content = content.replace('"Dept"', '"LeaveDate": 1, "Dept"', 1).encode()
    kinds = [(count, message.split()[0]) for count, message in kinds_in(faults_in(content)) if "IRmark" not in message]
    assert kinds == [("1 error", "LeaveDate"), ("30 errors", "Dept")]


def test_any_number_of_different_unknown_keys_make_a_short_overview():
    found = tuple(attrs.evolve(FINDING, level=1, location=(f"key{number}",)) for number in range(300))
    results = [Result(index=at + 1, status="Rejected", findings=found[at::3]) for at in range(3)]
    assert [count for count, _ in kinds_in(Report(results=tuple(results)))] == ["1 error"] * 20 + ["280 errors"]


def test_an_overview_that_was_cut_short_says_so_at_the_top(monkeypatch):
    monkeypatch.setattr("rti_edi.engine.judge.MOST_FINDINGS", 100)
    report = faults_in(payroll(200))
    text = report.to_text()
    assert text.index("This list was cut short.") < text.index("Each kind of fault")
    page = lxml.html.fromstring(report.to_html())
    assert "This list was cut short." in texts(page, "//*[@aria-label='Summary']")[0]


def test_a_whole_overview_does_not(report):
    assert "cut short" not in report.to_text() + report.to_html()


def test_the_csv_names_the_person_in_its_last_column(report):
    heading, first, *_ = report.to_csv().splitlines()
    assert (heading.rpartition(",")[2], first.rpartition(",")[2]) == ("Person", " ".join(name_of(1)))
