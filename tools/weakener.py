"""Weakens each rule and facet of a ruleset in turn, and shows that the tests notice. It needs a system with fork.

The tests are collected once. For each weakening a forked child swaps the tables in memory, and runs first the tests
that are about that clause. A test that judges nothing, such as a sweep of the codes, is not counted as noticing.
A weakening that no test can notice needs its reason in one of the files weakenings*.toml.
"""

import argparse
import functools
import gc
import importlib
import os
import pickle
import pkgutil
import re
import sys
import tomllib
import warnings
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

import rti_edi
from rti_edi.engine.items import Item
from rti_edi.engine.judge import Judge
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import RulesetError
from tools import weakenings

REASONS = sorted(Path(__file__).parent.glob("weakenings*.toml"))
TESTS = {
    "edi": ["tests/rulesets/eps15/test_rules.py", "tests/rulesets/eps15/test_edges.py"],
    "xml": [
        *(f"tests/rulesets/rti/test_{name}.py" for name in ("facets", "rules", "edges")),
        *(f"tests/codec/xml/test_{name}.py" for name in ("envelope", "irmark", "submission")),
    ],
    "advice": ["tests/advice/test_cases.py"],
    "history": [
        *sorted(str(path) for path in Path("tests/ledger").glob("test_history_*.py")),
        *(f"tests/ledger/test_{name}.py" for name in ("employments", "ledger")),
    ],
}


def in_a_child(work):
    """Run a function in a child process, so that it changes and caches nothing in this one."""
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


def has_reason(words):
    """Return whether a weakenings*.toml file explains why no test can notice this weakening."""
    groups = [each for path in REASONS for each in tomllib.loads(path.read_text(encoding="utf-8"))["unnoticed"]]
    listed = [each for group in groups if group["reason"] for each in group["weakenings"]]
    return any(re.fullmatch(".*".join(map(re.escape, each.split("..."))), words) for each in listed)


class Weakener:
    """A pytest plugin that takes over the running of the tests."""

    def __init__(self, ruleset, to_try):
        self.ruleset = ruleset
        self.to_try = to_try
        self.noticed = self.explained = self.missed = 0

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        subjects = in_a_child(lambda: self._subjects(session.items))
        tests = {test: about for test, about in zip(session.items, subjects, strict=True) if about is not None}
        gc.freeze()  # otherwise garbage collection makes each child copy the whole heap
        if in_a_child(lambda: self._is_noticed(None, tests)):
            pytest.exit("A test fails on tables that were copied but not weakened.", returncode=1)
        for weakening in self.to_try:
            likeliest = sorted(tests, key=lambda test: _unlikelihood(test, tests[test], weakening.subjects))
            if in_a_child(functools.partial(self._is_noticed, weakening, likeliest)):
                self.noticed += 1
            elif has_reason(weakening.words):
                self.explained += 1
            else:
                self.missed += 1
                print(f"Not noticed: {weakening.words}", flush=True)
        return True

    def _is_ours(self, ruleset):
        return (ruleset.manifest, ruleset.dialect) == (self.ruleset.manifest, self.ruleset.dialect)

    def _subjects(self, tests):
        """Run each test, and return the codes and items of the findings that it produces.

        The entry is None for a test that does not use this ruleset to judge anything.
        """
        found, done = set(), set()
        add, conclude, judge, load = Judge.add, Judge.conclude, Item.judge, Catalogue.load

        def noting_add(self, clause, *arguments, **keywords):
            found.update((clause.code, clause.item))
            add(self, clause, *arguments, **keywords)

        def noting_conclude(*arguments, **keywords):
            done.add("judged")
            return conclude(*arguments, **keywords)

        def noting_judge(self, *arguments, **keywords):
            verdict = judge(self, *arguments, **keywords)
            if verdict.faults:
                found.add(self.name)
                done.add("judged")
            return verdict

        def noting_load(*arguments, **keywords):
            ruleset = load(*arguments, **keywords)
            if self._is_ours(ruleset):
                done.add("loaded")
            return ruleset

        Judge.add, Judge.conclude, Item.judge, Catalogue.load = noting_add, noting_conclude, noting_judge, noting_load
        subjects = []
        for test in tests:
            found.clear()
            done.clear()
            if not passes(test):
                sys.exit(f"{test.nodeid} fails before anything is weakened.")
            subjects.append(set(found) if done == {"loaded", "judged"} else None)
        return subjects

    def _is_noticed(self, weakening, tests):
        """Return whether the weakening makes a test fail, or makes the tables fail to load."""
        load = Catalogue.load

        @functools.cache
        def weakened(ruleset):
            tables = weakenings.spelt_out(ruleset.tables)
            tables = weakening.applied_to(tables) if weakening else tables
            return Ruleset(ruleset.manifest, ruleset.dialect, tables, ruleset.catalogue)

        def weakening_load(*arguments, **keywords):
            ruleset = load(*arguments, **keywords)
            return weakened(ruleset) if self._is_ours(ruleset) else ruleset

        try:
            weakened(self.ruleset)
        except RulesetError:
            return True  # the loader itself refuses it
        Catalogue.load = weakening_load
        return not all(map(passes, tests))


def _unlikelihood(test, found, subjects):
    """Return a sort key that puts first the tests most likely to notice a weakening.

    Those are the tests that involve one of the weakening's subjects and produce few other findings.
    """
    is_about = any(subject in found or subject in test.nodeid for subject in subjects)
    return not is_about, len(found)


def _chosen(manifest, tables):
    """Return the ruleset and the weakenings for the chosen tables: ``verdict``, ``advice`` or ``history``."""
    plain, with_advice = built_in(), built_in().using(advice=True)
    if tables == "verdict":
        return plain.load(manifest), weakenings.of_verdict(plain.load(manifest))
    without, within = (plain, with_advice) if tables == "advice" else (with_advice, with_advice.using(history=True))
    return within.load(manifest), weakenings.of_added(within.load(manifest), without.load(manifest))


def main():
    manifests = {each.name: each for each in built_in().manifests() if each.type in ("EPS", "FPS", "NVR")}
    parser = argparse.ArgumentParser(prog="tools/weaken", description=__doc__)
    parser.add_argument("ruleset", choices=manifests)
    parser.add_argument("tests", nargs="*", help="by default, the example tests of those tables")
    parser.add_argument("--tables", choices=("verdict", "advice", "history"), default="verdict")
    parser.add_argument("--only", default="", metavar="WORD", help="only the weakenings that mention this")
    arguments = parser.parse_intermixed_args()

    # Imported and compiled once here, and not in every child
    for module in pkgutil.walk_packages(rti_edi.__path__, "rti_edi."):
        if module.name.split(".")[1] in ("api", "codec", "intake", "ledger", "report"):
            importlib.import_module(module.name)
    for advice, history in ((False, False), (True, False), (False, True), (True, True)):
        for manifest in manifests.values():
            built_in().using(advice=advice, history=history).dialects(manifest)

    ruleset, every_weakening = _chosen(manifests[arguments.ruleset], arguments.tables)
    weakener = Weakener(ruleset, [each for each in every_weakening if arguments.only in each.words])
    tests = arguments.tests or TESTS[ruleset.dialect if arguments.tables == "verdict" else arguments.tables]
    warnings.showwarning = lambda *_: None  # pytest would have gathered them
    quietly = ["-p", "no:terminal", "-p", "no:cacheprovider", "--capture=no", "--assert=plain"]
    if status := pytest.main([*quietly, *tests], plugins=[weakener]):
        sys.exit(f"The tests could not be run (pytest's status was {int(status)}).")
    print(
        f"{ruleset.name}: the tests noticed {weakener.noticed:,} of {len(weakener.to_try):,} weakenings. "
        f"{weakener.explained:,} of the rest have a reason."
    )
    sys.exit(bool(weakener.missed))


if __name__ == "__main__":
    main()
