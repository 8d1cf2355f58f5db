"""What many tests need."""

from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner

from rti_edi.cli import main

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "fixtures"
CASES = FIXTURES / "eps15"
SHARED = ROOT.parent / "shared"
TODAY = date(2014, 12, 3)  # the day on which the EPS15 fixtures are valid

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the authorities' files are not beside the checkout")


def run(*arguments, stdin=None, env=None):
    """Run the command in this process. A crash is raised, so that it cannot pass for a usage error."""
    result = CliRunner().invoke(main, [str(each) for each in arguments], input=stdin, env=env, catch_exceptions=False)
    if result.exception and "rti-edi: Unexpected error" in result.stderr:
        raise result.exception.__context__
    return result


def findings(report, severity=None):
    return [each for result in report.results for each in result.findings if severity in (None, each.severity)]


def codes(report, severity="error"):
    return [finding.code for finding in findings(report, severity)]


def statuses(report):
    return [result.status for result in report.results]
