"""A user's own rule is never mistaken for HMRC's."""

import lxml.html
import pytest

import rti_edi
from tests.support import CASES, TODAY
from tests.support.browser import example
from tests.support.own_rules import added_rules

RULES = """
[rules.needs-approval]
item = "smp_recovered"
require = "smp_recovered < 0"
message = "This claim needs approval."

[rules.is-rare]
severity = "advice"
item = "smp_recovered"
require = "smp_recovered < 0"
message = "Few clients claim this."
"""
ONLY_OWN = "Only your own rules reject it. HMRC's rules alone would accept it."
BOTH = "HMRC's rules reject it, as well as your own."


@pytest.fixture
def check(tmp_path):
    folder = added_rules(tmp_path, RULES, "EPS")
    return lambda source, **options: rti_edi.check(source, today=TODAY, rules=[folder], **options)


def test_text_marks_own_errors_and_own_advice_and_nothing_else(check):
    text = check(example(office_number="000")).to_text()
    assert "This claim needs approval. [your own rule, needs-approval]" in text
    assert "Few clients claim this. [your own rule, is-rare]" in text
    assert text.count("your own rule,") == 2


def test_html_marks_them_too(check):
    page = lxml.html.fromstring(check(example(office_number="000")).to_html())
    marked = page.xpath("//li[contains(@class, 'finding')]//*[@class='own']/following-sibling::p[1]/text()")
    assert marked == ["This claim needs approval.", "Few clients claim this."]


@pytest.mark.parametrize(
    ("source", "ignore", "sentence"),
    [
        (CASES / "every-item.edi", [], ONLY_OWN),
        (example(), [], ONLY_OWN),
        (example(office_number="000"), [], BOTH),
        (example(office_number="000"), ["office-number-format"], BOTH),
        (example(), ["needs-approval"], None),
        (example(office_number="000"), ["needs-approval"], None),
    ],
    ids=["edi", "json", "both", "hmrc-rule-ignored", "own-rule-ignored", "only-hmrc"],
)
def test_the_report_says_whether_hmrcs_rules_alone_would_accept_the_return(check, source, ignore, sentence):
    report = check(source, ignore=ignore)
    for text in (report.to_text(), lxml.html.fromstring(report.to_html()).text_content()):
        assert [each for each in (ONLY_OWN, BOTH) if each in text] == ([sentence] if sentence else [])
