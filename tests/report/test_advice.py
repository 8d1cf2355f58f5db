"""Advice in each format: shown apart from the verdict, and absent from the acknowledgement unless it is asked for."""

import csv
import io
import json

import attrs
import lxml.html

from rti_edi import Finding, Ledger, Report, Result, check
from rti_edi.report import formats
from tests.support import TODAY
from tests.support.sent import written

ADVICE = Finding(
    severity="advice", level=2, rule="advice", code="tax-too-low", line=9, column=4, message="Check the tax."
)
WARNING = Finding(severity="warning", level=2, rule="ledger", code="year-to-date-fell", message="It fell.")
PLAIN = Result(file="a.csv", index=1, paye_scheme="123/A", employer_name="Ash Ltd", status="Accepted")
SECOND = attrs.evolve(PLAIN, index=2, paye_scheme="123/B", employer_name="Birch Ltd")
ADVISED = Report(results=(attrs.evolve(PLAIN, advice=(ADVICE,)),))


def test_json_lists_advice_apart_from_findings_and_counts_it():
    report = json.loads(ADVISED.to_json())
    [result] = report["results"]
    assert (result["status"], result["findings"]) == ("Accepted", [])
    assert [(each["severity"], each["rule"], each["code"]) for each in result["advice"]] == [
        ("advice", "advice", "tax-too-low")
    ]
    assert (report["summary"]["advice"], report["summary"]["warnings"], report["format_version"]) == (1, 0, 1)


def test_the_acknowledgement_has_advice_only_on_request_and_then_keeps_its_own_rows():
    plain = Report(results=(PLAIN,)).to_csv()
    assert ADVISED.to_csv() == plain
    assert ADVISED.to_csv(advice=True).startswith(plain)
    *_, row = csv.DictReader(io.StringIO(ADVISED.to_csv(advice=True)))
    wanted = {"Status": "Accepted", "Severity": "advice", "Level": "", "Error Type": "", "Code": "tax-too-low"}
    assert {name: row[name] for name in wanted} == wanted


def test_text_gives_advice_after_the_verdict_and_does_not_count_it_as_a_warning():
    assert ADVISED.to_text().splitlines() == [
        "a.csv: message 1 (123/A, Ash Ltd): Accepted",
        "a.csv:9:4: advice: Ash Ltd (123/A): Check the tax. [tax-too-low]",
        "",
        "1 piece of advice. Advice is about mistakes that HMRC accepts, and changes no verdict.",
        "1 message: 1 accepted, 0 rejected; 0 errors, 0 warnings.",
    ]


def test_html_gives_advice_under_its_own_heading():
    page = lxml.html.fromstring(ADVISED.to_html())
    assert page.xpath("//*[@class='status']/text()") == ["Accepted"]
    assert "Not part of HMRC" in page.xpath("string(//h3)")
    assert page.xpath("//h3/following-sibling::ol//*[@class='reason']/text()") == ["Check the tax."]


def test_a_ledger_warning_names_its_client_and_stands_with_that_verdict():
    results = (PLAIN, attrs.evolve(SECOND, findings=(WARNING,)), attrs.evolve(PLAIN, index=3))
    assert Report(results=results).to_text().split("\n\n")[1].splitlines() == [
        "a.csv: warning: Birch Ltd (123/B): It fell. [rule ledger, year-to-date-fell]",
        "a.csv: message 2 (123/B, Birch Ltd): Accepted",
    ]


def test_a_real_ledger_warning_has_its_line_and_its_client(tmp_path):
    ledger = Ledger(tmp_path / "bureau.ledger")
    ledger.add(written(icr="1"))
    content = written(icr="2", paye_reference="ZZ9", employer_name="Other Ltd") + written(icr="3", smp_recovered=400)
    first, second, _ = check(content, today=TODAY, ledger=ledger, advice=False).to_text().split("\n\n")
    line = content.splitlines().index(next(each for each in content.splitlines() if b"40000" in each)) + 1
    assert "warning" not in first
    assert second.startswith(f"<input>:{line}:")
    assert "warning: Example Ltd (123/AB456): SMP Recovered" in second


def test_quiet_text_has_only_what_needs_attention():
    def quietly(*results):
        return formats.named("text", quiet=True).render(results)

    assert quietly(PLAIN, SECOND) == ""
    for change in ({"advice": (ADVICE,)}, {"findings": (WARNING,)}, {"status": "Unsupported"}):
        text = quietly(PLAIN, attrs.evolve(SECOND, **change))
        assert ("Ash" in text, "Birch" in text, "2 messages" in text) == (False, True, True)


def test_advice_for_every_message_is_said_once_and_mentioned_for_the_rest():
    results = [attrs.evolve(PLAIN, index=n, advice=(attrs.evolve(ADVICE, line=n),)) for n in (1, 2, 3)]
    body, _, table = formats.named("text", quiet=True).render(results).partition("Each kind of advice")
    assert (body.count("Check the tax."), body.count("with the same advice as every message above")) == (1, 2)
    assert "3  advice  tax-too-low" in table
