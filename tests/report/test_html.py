from datetime import date

import attrs
import lxml.html
import pytest

import rti_edi
from rti_edi import Finding, Report, Result
from rti_edi.model.findings import Excerpt
from rti_edi.report.timeline import timeline_of
from tests.support import CASES, FIXTURES, TODAY, run

FINDING = Finding(severity="error", level=2, rule="1", code="a-code", message="Wrong.")
MARKUP = '"><script>alert(1)</script><img src=x onerror=alert(1)>&amp;'


def page_of(*findings, **fields):
    result = Result(**{"index": 1, "status": "Rejected", "findings": findings, **fields})
    return lxml.html.fromstring(Report(results=(result,)).to_html())


def texts(page, path):
    return [" ".join(each.text_content().split()) for each in page.xpath(path)]


def checked(name, today=TODAY):
    return lxml.html.fromstring(rti_edi.check(CASES / name, today=today).to_html())


def test_each_message_has_its_verdict_and_the_faulty_value_is_marked_in_its_record():
    page = checked("bureau-one-bad.edi")
    assert texts(page, "//*[@class='status']") == ["Accepted", "Rejected", "Accepted"]
    assert texts(page, "//pre") == ["ATT+ZZZ++17:2:IR:000"]
    assert texts(page, "//mark") == ["000"]


@pytest.mark.parametrize(
    ("name", "headline", "filter_label"),
    [
        ("every-item.edi", "The message is accepted", []),
        ("bureau-one-bad.edi", "1 of 3 messages rejected", ["Show only the rejected"]),
        ("mixed-rti-types.gff", "1 of 3 messages could not be checked", ["Show only the rejected and unsupported"]),
    ],
)
def test_the_headline_gives_the_worst_verdict(name, headline, filter_label):
    page = checked(name)
    assert texts(page, "//section/h2") == [headline]
    assert texts(page, "//label") == filter_label


def test_a_report_of_nothing_does_not_say_accepted():
    page = lxml.html.fromstring(Report(results=()).to_html())
    assert texts(page, "//section/h2") == ["There is no message to check"]


def test_the_report_runs_nothing_and_fetches_nothing():
    page = checked("faults-at-both-levels.gff")
    assert not page.xpath("//script | //*[@style]")
    assert [link for _, _, link, _ in page.iterlinks()] == ["data:,"]
    assert page.xpath("//meta[@http-equiv='Content-Security-Policy']/@content")[0].startswith("default-src 'none';")


def test_markup_stays_text_wherever_a_file_can_put_it():
    excerpt = Excerpt(text=MARKUP * 3, start=len(MARKUP), end=2 * len(MARKUP))
    finding = attrs.evolve(FINDING, message=MARKUP, subject=MARKUP, path=MARKUP)
    about = dict.fromkeys(("file", "type", "icr", "paye_scheme", "employer_name"), MARKUP)
    page = page_of(attrs.evolve(finding, excerpt=excerpt), attrs.evolve(finding, value=MARKUP), **about)
    assert not page.xpath("//script | //img")
    assert page.text_content().count(MARKUP) == page.text_content().count('"><script>') > len(about)


def test_an_invisible_character_is_spelt_out():
    page = page_of(attrs.evolve(FINDING, value="A\u202eB\x00"), employer_name="C\udcff")
    assert texts(page, "//mark | //article//h2") == [r"C\udcff", r"A\u202eB\x00"]


def test_a_long_record_is_cut_on_both_sides_of_the_fault():
    page = page_of(attrs.evolve(FINDING, excerpt=Excerpt(text="a" * 999 + "X" + "b" * 999, start=999, end=1000)))
    assert texts(page, "//pre") == ["…" + "a" * 120 + "X" + "b" * 120 + "…"]


def test_an_account_number_is_masked():
    faulty = (CASES / "every-item.edi").read_bytes().replace(b"00345678", b"003456789")
    report = rti_edi.check(faulty, today=TODAY)
    assert not report.accepted
    assert "3456" not in report.to_html().replace("123PA4567890X", "")


def test_truncation_is_told():
    assert "the rest are not listed" in page_of(FINDING, truncated=True).text_content()
    assert "the rest are not listed" not in page_of(FINDING).text_content()


def test_an_ignored_error_is_called_ignored():
    page = page_of(attrs.evolve(FINDING, severity="warning", ignored=True), status="Accepted")
    assert texts(page, "//*[@class='severity']") == ["Ignored"]


def test_a_finding_in_an_fps_names_its_employee():
    report = rti_edi.check(FIXTURES / "xml" / "fps27-faulty.xml", today=date(2026, 11, 30))
    subjects = [finding.subject for finding in report.results[0].findings if finding.subject]
    assert subjects
    assert texts(lxml.html.fromstring(report.to_html()), "//*[@class='subject']") == subjects


def test_the_command_writes_the_same_report_with_any_number_of_jobs():
    arguments = ("check", CASES / "bureau-one-bad.edi", CASES / "crlf.gff", "--today", TODAY, "--format", "html")
    alone = run(*arguments)
    assert alone.exit_code == 1
    assert texts(lxml.html.fromstring(alone.stdout), "//section/h2") == ["1 of 4 messages rejected"]
    assert run(*arguments, "--jobs", 2).stdout == alone.stdout


def test_a_tax_month_sent_late_is_drawn_against_today():
    page = checked("tax-month-09-day-after.edi", date(2015, 1, 20))
    assert texts(page, "//figcaption/span") == [
        "Allowed: 6 Nov 2014 to 19 Jan 2015",
        "Today: 20 Jan 2015, 1 day too late",
    ]


def test_a_faulty_date_is_drawn_with_today_beside_it():
    assert texts(checked("inactive-13-months.gff"), "//figcaption/span") == [
        "Allowed: 6 Dec 2014 to 5 Dec 2015",
        "Date given: 5 Jan 2016, 31 days too late",
        "Today: 3 Dec 2014",
    ]


def june(day):
    return day and date(2026, 6, day)


@pytest.mark.parametrize(
    ("first", "last", "value", "allowed", "band", "fault", "missed_by"),
    [
        (1, 11, "20260621", "1 Jun 2026 to 11 Jun 2026", (10, 40), 90, "10 days too late"),
        (11, None, "2026-06-01", "11 Jun 2026 or later", (90, 10), 10, "10 days too early"),
        (None, 5, "2026-06-06", "5 Jun 2026 or earlier", (0, 10), 90, "1 day too late"),
        (7, 7, "99999999", "7 Jun 2026 only", (90, 0.8), 10, "1 day too early"),
    ],
)
def test_the_timeline_is_to_scale(first, last, value, allowed, band, fault, missed_by):
    line = timeline_of(attrs.evolve(FINDING, window=(june(first), june(last)), value=value), june(6))
    assert (line.allowed, (line.start, line.width), line.fault.at, line.missed_by) == (allowed, band, fault, missed_by)


@pytest.mark.parametrize(
    ("window", "today"),
    [(None, june(6)), ((june(1), june(9)), june(6)), ((june(9), june(1)), june(6)), ((june(1), june(2)), None)],
    ids=["no window", "inside the window", "no day is allowed", "no day to draw"],
)
def test_a_timeline_that_would_mislead_is_not_drawn(window, today):
    assert timeline_of(attrs.evolve(FINDING, window=window), today) is None
