"""Weakens each rule and facet of a ruleset in turn, and shows that the tests notice. It needs a system with fork.

The tests are collected once. For each weakening a forked child swaps the tables in memory, and runs first the tests
that are about that clause. A test that judges nothing, such as a sweep of the codes, is not counted as noticing.
"""

import argparse
import functools
import gc
import importlib
import os
import pickle
import pkgutil
import sys

import pytest
from _pytest.runner import runtestprotocol

import rti_edi
from rti_edi.engine.items import Item
from rti_edi.engine.judge import Judge
from rti_edi.loader import catalogue
from rti_edi.loader.compiled import Ruleset
from tools.weakenings import spelt_out, weakenings

TESTS = {
    "edi": ["tests/rulesets/eps15/test_rules.py", "tests/rulesets/eps15/test_edges.py"],
    "xml": [
        *(f"tests/rulesets/rti/test_{name}.py" for name in ("facets", "rules", "edges")),
        *(f"tests/codec/xml/test_{name}.py" for name in ("envelope", "irmark")),
    ],
}


def in_a_child(work):
    """The result of some work, which leaves nothing changed or cached in this process."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(work(), pipe)
        except BaseException:
            sys.excepthook(*sys.exc_info())
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        result = pipe.read()
    os.waitpid(child, 0)
    if not result:
        pytest.exit("A child process failed.", returncode=1)
    return pickle.loads(result)


def passes(test):
    test.repr_failure = lambda *_: ""  # describing a failure takes longer than the test
    return not any(report.failed for report in runtestprotocol(test, log=False))


class Weakener:
    def __init__(self, ruleset, only):
        self.ruleset, self.tables = ruleset, spelt_out(ruleset)
        self.weakenings = [each for each in weakenings(ruleset, self.tables) if only in each.words]
        self.missed = []

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        subjects = in_a_child(lambda: self._subjects(session.items))
        tests = [(test, about) for test, about in zip(session.items, subjects, strict=True) if about is not None]
        gc.freeze()  # or each child copies the whole heap in looking for garbage
        if in_a_child(lambda: self._is_noticed(self.tables, [test for test, _ in tests])):
            pytest.exit("A test fails on tables that were copied but not weakened.", returncode=1)
        for weakening in self.weakenings:
            likeliest = sorted(tests, key=lambda pair: (weakening.subject not in pair[1], len(pair[1])))
            tables = weakening.applied_to(self.tables)
            if not in_a_child(functools.partial(self._is_noticed, tables, [test for test, _ in likeliest])):
                self.missed.append(weakening)
                print(f"Not noticed: {weakening.words}", flush=True)
        return True

    def _subjects(self, tests):
        """For each test that uses the ruleset to judge something, the codes and items that it finds at fault."""
        found, used = set(), set()
        add, judge, load = Judge.add, Item.judge, catalogue._compile

        def noting_add(self, clause, *arguments):
            found.update((clause.code, clause.item))
            add(self, clause, *arguments)

        def noting_judge(self, text):
            verdict = judge(self, text)
            found.update([self.name] * len(verdict.faults))
            return verdict

        def noting_load(*key):
            used.add(ruleset := load(*key))
            return ruleset

        Judge.add, Item.judge, catalogue._compile = noting_add, noting_judge, noting_load
        subjects = []
        for test in tests:
            found.clear()
            used.clear()
            if not passes(test):
                sys.exit(f"{test.nodeid} fails before anything is weakened.")
            subjects.append(set(found) if found and self.ruleset in used else None)
        return subjects

    def _is_noticed(self, tables, tests):
        own, load = self.ruleset, catalogue._compile
        weakened = Ruleset(own.manifest, own.dialect, tables)
        catalogue._compile = lambda *key: weakened if key == (own.manifest, own.dialect) else load(*key)
        return not all(map(passes, tests))


def main():
    names = [manifest.name for manifest in catalogue.manifests() if manifest.type in ("EPS", "FPS", "NVR")]
    parser = argparse.ArgumentParser(prog="tools/weaken", description=__doc__)
    parser.add_argument("ruleset", choices=names)
    parser.add_argument("tests", nargs="*", help="by default, the tests of that ruleset's rules")
    parser.add_argument("--only", default="", metavar="WORD", help="only the weakenings that mention this")
    arguments = parser.parse_args()

    # Imported and compiled once here, and not in every child
    for module in pkgutil.walk_packages(rti_edi.__path__, "rti_edi."):
        if module.name.split(".")[1] in ("api", "codec", "intake", "report"):
            importlib.import_module(module.name)
    for name in names:
        catalogue.dialects(catalogue.named(name))
    ruleset = catalogue.load(catalogue.named(arguments.ruleset))
    weakener = Weakener(ruleset, arguments.only)
    quietly = ["-p", "no:terminal", "-p", "no:cacheprovider", "--capture=no", "--assert=plain"]
    if status := pytest.main([*quietly, *(arguments.tests or TESTS[ruleset.dialect])], plugins=[weakener]):
        sys.exit(f"The tests could not be run (pytest's status was {int(status)}).")
    count = len(weakener.weakenings)
    print(f"{ruleset.name}: the tests noticed {count - len(weakener.missed):,} of {count:,} weakenings.")
    sys.exit(bool(weakener.missed))


if __name__ == "__main__":
    main()
