"""A damaged table either loads and runs without an exception, or is refused with its file and key.

A user's new year may change any key that is built in, so the built-in tables are damaged as well as the examples.
"""

import contextlib
import copy
import re
from datetime import date
from decimal import Decimal
from random import Random
from unittest import mock

import pytest
from hypothesis import settings

import rti_edi
from rti_edi.api import own_rules
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.tables import files as tables
from rti_edi.model.errors import RulesetError
from tests.support import FIXTURES, TODAY
from tests.support.own_rules import added_rules
from tests.support.properties import ENVELOPE

THIS_YEAR = date(2026, 12, 24)
EXAMPLES = FIXTURES / "own-rules"
SAMPLES = {
    "EPS15": ["eps15/every-item.json", "eps15/bureau-one-bad.gff", "eps15/ceased-tomorrow.edi", "xml/eps15.xml"],
    "EPS27": ["xml/eps27.json", "xml/eps27.xml", "xml/eps27-faulty.xml"],
    "FPS27": ["xml/fps27.json", "xml/fps27.xml", "xml/fps27-faulty.xml"],
    "SAF-P": ["audit/saf-p.xml"],
    "PayslipXML": ["audit/payslips.xml"],
}
JUNK = ["", "3", "warn", "today", "(", "{", "{today}", "$x", "a.b", "1 < 'a'", "None", "[", "*", "é\n", "True"]
JUNK += [
    0,
    1,
    -1,
    3,
    10**9,
    Decimal("1.5"),
    Decimal("NaN"),
    True,
    False,
    TODAY,
    [],
    [""],
    [1],
    [[]],
    [{}],
    {},
    {"a": 1},
]


def places(value):
    """Each table or list, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged(table, rng):
    table = copy.deepcopy(table)
    everywhere = list(places(table))
    holder, key = rng.choice(everywhere)
    other_holder, other_key = rng.choice(everywhere)
    old, how = holder[key], rng.randrange(8)
    if how == 0:
        del holder[key]
    elif how == 1 and isinstance(holder, dict):
        holder[rng.choice([str(other_key), key[:-1]])] = holder.pop(key)
    elif how == 2:
        holder[key] = copy.deepcopy(other_holder[other_key])
    elif how > 4 and isinstance(old, str) and old:
        words = re.findall(r"\w+|\W", old)
        words[rng.randrange(len(words))] = rng.choice(
            ["", "today", "0", *words, *re.findall(r"\w+", str(other_holder))]
        )
        holder[key] = "".join(words)
    else:
        holder[key] = copy.deepcopy(rng.choice(JUNK))
    print(f"{key}: {str(old)[:300]!r} is now, by way {how}, in {str(holder)[:1000]}")
    return table


def files_read(folders):
    with mock.patch.object(tables, "read", wraps=tables.read) as read:
        Catalogue(folders)
    return sorted({call.args[0] for call in read.call_args_list if tables.read(call.args[0])})


@pytest.fixture(scope="module")
def subjects(tmp_path_factory):
    """For each ruleset: folders that have it verified as a user's would be, and the files that it is made of."""
    found = {}
    for name in SAMPLES:
        folders = [added_rules(tmp_path_factory.mktemp("rules"), "", name)]
        examples = {"EPS27": [EXAMPLES / "eps28"], "FPS27": [EXAMPLES / "payroll"]}
        folders += examples.get(name, [])
        found[name] = folders, files_read(folders)
    return found


def use(catalogue, name):
    """Check each sample, and write it in every form."""
    today = TODAY if name == "EPS15" else THIS_YEAR
    with mock.patch.object(own_rules, "_compiled", return_value=catalogue):
        for sample in SAMPLES[name]:
            report = rti_edi.check(FIXTURES / sample, today=today, rules=catalogue.folders)
            assert report.to_text()
            for syntax in (*catalogue.named(name).syntaxes, "json"):
                with contextlib.suppress(rti_edi.RtiError):
                    options = {"envelope": ENVELOPE, "today": today, "force": True, "rules": catalogue.folders}
                    rti_edi.write(FIXTURES / sample, syntax, **options)


@pytest.mark.parametrize("seed", range(settings().max_examples))
def test_a_damaged_table_runs_or_is_refused_with_its_file_and_key(subjects, seed):
    rng = Random(seed)
    name = rng.choice(list(SAMPLES))
    folders, files = subjects[name]
    [path] = rng.choices(files, [path.stat().st_size + 500 for path in files])
    print(name, path)
    table, read = damaged(tables.read(path), rng), tables.read
    with mock.patch.object(tables, "read", lambda each: table if each == path else read(each)):
        try:
            catalogue = Catalogue(folders, advice=True)
        except RulesetError as error:
            refusal = str(error)
        else:
            use(catalogue, name)
            return
    assert re.match(r".+\.toml: [^:]+: ", refusal, re.DOTALL), refusal
