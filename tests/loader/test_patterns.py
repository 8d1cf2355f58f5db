"""An item's pattern matches only what ``Item.accept`` takes, and gives the same value."""

import random
import re
from decimal import Decimal

import attrs
import pytest

from rti_edi.engine.items import Facet
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.patterns import acceptor, item_pattern
from rti_edi.testing.patterns import sample
from tests.support.properties import IS_LONG

RESERVED = {"xml": "<&>", "edi": "'+:?"}
EDGES = [
    *(
        "",
        " ",
        "A",
        " A",
        "A ",
        "A B",
        "é",
        "A\n",
        "O'N",
        "A&B",
        "a<b",
        "٣",
        "Y",
        "N",
        "yes",
        "no",
        "-0",
        "+1",
        "1.",
        ".5",
    ),
    *(nines + places for nines in ("9" * n for n in range(1, 20)) for places in ("", ".9", ".99", ".999", ".999999")),
    *(f"1{'0' * n}{places}" for n in range(19) for places in ("", ".00")),
    *("0", "00", "0.00", "00.10", "-1.00", "12", "13", "53", "56", *("A" * n for n in (8, 10, 11, 18, 19, 35, 36))),
    *(
        dash.join((y, m, d))
        for dash in ("", "-")
        for y in ("0000", "2015")
        for m in ("02", "04", "13")
        for d in ("29", "31")
    ),
]


def _items(ruleset):
    if ruleset.dialect == "edi":
        return ruleset.items.values()
    nodes = (node for root in ruleset.xml.roots.values() for _, node in root.walk())
    return dict.fromkeys(node.item for node in nodes if node.item)


def _texts(item, expression, chance):
    """Text near the edges of what the item allows."""
    patterns = [facet.limit for facet in item.facets if facet.name == "pattern"]
    patterns += [expression, *re.findall(r"\(\?=(\(\?:.*?\))\(\?!\[ ", expression)]
    texts = [sample(each, chance) for each in patterns for _ in range(200 if IS_LONG else 4)]
    texts += [value for facet in item.facets if facet.name == "values" for value in facet.limit[:20]]
    for text in list(texts):
        at = chance.randint(0, len(text))
        texts.append(text[:at] + chance.choice(["", *"09AZaz .-<'~é"]) + text[at + chance.randint(0, 1) :])
    return texts + EDGES


def _holds_to_accept(item, dialect, texts):
    accept, pattern = acceptor(item, dialect), item_pattern(item, dialect, RESERVED[dialect])
    end = RESERVED[dialect][0]
    embedded = re.compile(f"({pattern.expression}){end}")
    assert embedded.groups == 1
    for text in texts:
        assert repr(accept(text)) == repr(item.accept(text)), (item.name, text)
        if match := embedded.match(f"{text}{end}{text}{end}"):
            assert match[1] == text.partition(end)[0]
            value = pattern.value_of(match[1])
            assert repr(value) == repr(item.accept(match[1])), (item.name, text)
            assert value is not None or not pattern.is_complete


@pytest.mark.parametrize("manifest", list(built_in().manifests()), ids=lambda manifest: manifest.name)
def test_every_pattern_agrees_with_its_item(manifest):
    chance = random.Random(manifest.name)
    for ruleset in built_in().dialects(manifest):
        seen = set()
        for item in _items(ruleset):
            pattern = item_pattern(item, ruleset.dialect)
            kind = (item.type, item.trims, repr([(facet.name, facet.limit) for facet in item.facets]))
            if pattern and kind not in seen:
                seen.add(kind)
                _holds_to_accept(item, ruleset.dialect, _texts(item, pattern.expression, chance))


def _eps15(name):
    return built_in().load(built_in().named("EPS15"), "edifact").items[name]


@pytest.mark.parametrize(
    "own",
    [
        ".*",
        "[^x]+",
        "A.B|A",
        "(?!A'A).+",
        "A(?=').*",
        r"(A)\1",
        "^A$",
        "(?i)a",
        r"A\b",
        "[]A]+",
        "A{,2}",
        "A{",
        "(?<!B)A",
    ],
)
def test_a_pattern_of_a_table_never_sees_past_its_value(own):
    item = _eps15("sort_code")
    facet = Facet("pattern", own, item.missing, lambda text, _: re.fullmatch(own, text), str, "shape")
    texts = ["A", "a", "AA", "AAA", "B", "x", "Ax", "A'B", "A-B", "]", "A{", "A{,2}"]
    _holds_to_accept(attrs.evolve(item, facets=(facet,)), "edi", texts)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("smp_recovered", "9999999999", Decimal("99999999.99")),
        ("sort_code", "010203", "010203"),
        ("employer_name", "A & B LTD", "A & B LTD"),
        ("employment_allowance", "N", False),
    ],
)
def test_usual_text_needs_no_test_beyond_the_match(name, text, value):
    pattern = item_pattern(_eps15(name), "edi", RESERVED["edi"])
    assert pattern.is_complete
    assert re.fullmatch(pattern.expression, text)
    assert pattern.value_of(text) == value
