"""rti_edi.testing, and what it shows about the engine."""

import functools
import re
from datetime import date, datetime
from random import Random

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rti_edi
from rti_edi import testing
from rti_edi.loader.catalogue import built_in
from rti_edi.testing.data_layout import data_layout_of
from rti_edi.testing.patterns import sample
from rti_edi.testing.search import Search
from tests.support import TODAY, codes, findings
from tests.support.properties import EDI, IS_LONG, RULESETS, share, written

# On 3 December, by the rules' own words: what else may have to fail. Where there are two, either will do.
_NO_PAYMENT = {"no-payment-ends-too-late", "no-payment-ends-before-start"}
IMPLIED = {
    "no-payment-starts-in-future": _NO_PAYMENT,
    "no-payment-too-long": {"no-payment-from-too-small"},
    "no-payment-from-too-large": {"no-payment-starts-in-future", "no-payment-ends-before-start"},
    "no-payment-to-too-small": {"no-payment-ends-before-start", "no-payment-from-too-small"},
    "no-payment-to-too-large": {"no-payment-ends-too-late"},
    "inactivity-already-over": {"inactivity-starts-wrong-day", "inactivity-ends-before-start"},
    "inactivity-from-day-of-month": {"inactivity-starts-wrong-day"},
    "date-ceased-too-large": {"ceased-in-future"},
    # A wrapper that says nothing can be there, in data, only for the sake of something else.
    "address-says-nothing": {"foreign-address-too-short"},
    "secondment-says-nothing": {"eea-citizen-without-terms"},
    "starting-declaration-not-made": {"starter-circumstances-missing", "pension-amount-without-indicator"},
    "available-to-too-small": {"car-ends-before-start"},
    "free-fuel-withdrawn-too-small": {"free-fuel-ends-before-start"},
}
NOT_IN_AN_OBJECT = {
    # The envelope and the IRheader are generated.
    *("correlation-id-on-submit", "credentials-missing", "envelope-not-checked", "envelope-version-unknown"),
    *("gateway-timestamp-given", "irmark-covers-comments", "irmark-missing", "irmark-wrong", "key-not-in-envelope"),
    *("keys-missing", "not-a-submission", "office-number-differs-from-key", "paye-reference-differs-from-key"),
    *("password-is-placeholder", "period-end-outside-year", "test-judged-by-timestamp", "wrong-message-class"),
    *("vendor-id-absent", "vendor-id-format", "vendor-id-missing"),
    # The year selects the ruleset, and the message's date defaults to today.
    *("wrong-tax-year", "tax-year-missing", "tax-year-format", "year-not-open", "message-date-missing"),
    # A missing attribute, or an element's missing text, is reported under another code.
    *("student-loan-plan-missing", "commutation-type-missing", "tax-code-missing"),
    # These need an XML element that no field stands for.
    *("employees-are-compressed", "final-submission-says-nothing", "state-aid-says-nothing"),
}
# The long profile takes every code of every ruleset.
SAMPLES = {
    "EPS15": [
        *("nothing-to-report", "amounts-missing", "tax-month-outside-window", "tax-month-too-large"),
        *("no-payment-too-long", "no-payment-ends-too-late", "inactivity-too-long", "inactivity-from-day-of-month"),
        *("date-ceased-too-small", "service-company-missing", "office-number-missing", "sort-code-format"),
        *("smp-recovered-too-small", "paye-reference-too-long", "accounts-office-reference-lower-case"),
    ],
    "EPS26": ["state-aid-without-claim"],
    "EPS27": ["corporation-tax-reference-check-digit", "levy-allowance-missing"],
    "FPS26": ["car-registered-in-future"],
    "FPS27": ["ni-letter-repeated", "forename-first-character"],
    "NVR": ["too-many-employees"],
}


def _ruleset(name):
    return built_in().load(built_in().named(name))


def _codes(name):
    return sorted({clause.code for clause in _ruleset(name).clauses()}) if IS_LONG else SAMPLES[name]


@functools.cache
def _must_be_breakable(name):
    """The codes that an object can fail, worked out from the tables without asking the generator.

    An object has no envelope, and cannot misspell a number, a date or a flag.
    """
    layouts = list(data_layout_of(_ruleset(name)).walk())
    found = {rule.clause.code for layout in layouts for rule in layout.scope.rules}
    for key in (key for layout in layouts for key in layout.members.values() if key.item):
        is_text = key.item.type == "text"
        found |= {facet.clause.code for facet in key.item.facets if is_text or facet.kind == "range"}
        if key.required and not (key.many or key.excludes):
            found.add(key.item.missing.code)
    return found - NOT_IN_AN_OBJECT


def _syntaxes(name):
    return EDI if name == "EPS15" else ("xml",)


@pytest.mark.parametrize("name", RULESETS)
@share(0.04)
@given(data=st.data())
def test_a_valid_message_survives_writing_and_reading_in_each_syntax(name, data):
    kind, day = RULESETS[name]
    today = data.draw(st.dates(day.replace(month=3), day.replace(year=day.year + 1)))
    message = data.draw(testing.messages(kind, today=today, tax_year=built_in().named(name).tax_year))
    for syntax in (*_syntaxes(name), "json"):
        file = written(message, syntax, today)
        assert rti_edi.read(file) == [message]
        assert [(each.type, each.findings) for each in rti_edi.check(file, today=today).results] == [(name, ())]


@pytest.mark.parametrize("name", ["EPS15", "NVR"])
def test_valid_messages_exercise_every_item(name):
    search = Search(_ruleset(name), RULESETS[name][1])
    said = repr([search.valid(Random(seed), Random(seed)) for seed in range(25)])
    assert [key for layout in search.layout.walk() for key in layout.members if f"'{key}': " not in said] == []


@pytest.mark.parametrize(("name", "code"), [(name, code) for name in RULESETS for code in _codes(name)])
def test_a_broken_message_yields_its_code_and_no_other_but_those_implied(name, code):
    kind, today = RULESETS[name]
    try:
        broken = testing.broken_messages(code, kind, today=today)
    except rti_edi.UsageError:
        assert code not in SAMPLES[name]
        assert code not in _must_be_breakable(name)
        return

    @settings(max_examples=4 if IS_LONG else 2)
    @given(broken)
    def holds(message):
        found = set(codes(rti_edi.check(message, today=today), severity=None))
        assert code in found
        assert found <= {code, *IMPLIED.get(code, ())}
        for syntax in _syntaxes(name):
            if syntax == "gff" and _is_too_wide(message):
                continue
            on_the_wire = {each.code for each in findings(rti_edi.check(written(message, syntax, today), today=today))}
            if syntax == "xml" and code.startswith(("office-number", "paye-reference")):
                on_the_wire -= {"value-character"}  # the IRheader repeats these two, with a narrower set of characters
            # EDI always has the employer's record, so there a missing name is an empty one.
            assert on_the_wire == ({"employer-name-empty"} if code == "employer-name-missing" else found)

    holds()


def _is_too_wide(message):
    """A field of a flat file has 35 columns."""
    return any(len(each) > 35 for each in attrs.astuple(message) if isinstance(each, str))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: testing.broken_messages("sort-code-formt", today=TODAY), "Did you mean sort-code-format?"),
        *(
            (lambda code=code: testing.broken_messages(code, today=TODAY), f"No typed EPS15 message fails {code}")
            for code in ("wrong-segment-count", "wrong-tax-year", "message-date-missing", "smp-recovered-format")
        ),
        (lambda: testing.broken_messages("irmark-wrong", today=date(2026, 12, 3)), "No typed EPS27"),
        (lambda: testing.messages("P60", today=TODAY), "EPS, FPS or NVR"),
        (lambda: testing.messages(today=date(2020, 4, 5)), "no rules for the EPS of 2019-20"),
        (lambda: testing.messages(today=datetime(2014, 12, 3)), "no time"),
    ],
)
def test_what_cannot_be_drawn_is_a_clear_error(call, words):
    with pytest.raises(rti_edi.UsageError) as raised:
        call()
    assert words in str(raised.value)


@pytest.mark.parametrize("pattern", ["[1-9][0-9]{2}", "A|BC", "(?!Z)(x[yz]){1,3}$", "K?[A-D ]"])
def test_the_private_parser_of_regular_expressions_is_as_we_read_it(pattern):
    samples = {sample(pattern, Random(seed)) for seed in range(20)}
    cause = "This Python has changed re._parser, which rti_edi/testing/patterns.py reads."
    assert len(samples) > 1, cause
    assert all(re.fullmatch(pattern, each) for each in samples), cause


def test_drawing_an_fps_takes_little_enough_work_for_hypothesis():
    """``too_slow`` allows a second for the first ten. This counts the values judged, since a clock would be flaky."""
    search, judged = Search(_ruleset("FPS27"), RULESETS["FPS27"][1]), []
    judge = search.judge
    search.judge = lambda data: judged.append(str(data).count("': ")) or judge(data)
    for seed in range(50):
        assert search.valid(Random(seed), Random(seed))
    assert sum(judged) / 50 < 500
