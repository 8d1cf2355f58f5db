"""``submit``, ``stand-in`` and what ``ledger`` shows of them; and the examples of the README and the docs."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from rti_edi import Ledger
from tests.support import FIXTURES, ROOT, run
from tests.support.docs import blocks
from tests.support.sending import LIVE, OTHER_BANK, TEST_IN_LIVE, client, eps
from tests.support.xml_documents import TODAY


@pytest.fixture
def submit(tmp_path, monkeypatch, gateway):
    """Submits the present folder, in which it first puts any files that it is given."""
    monkeypatch.chdir(tmp_path)

    def submit(*more, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.xml").write_bytes(content)
        return run("submit", ".", "--ledger", "ledger", "--gateway", gateway.url, "--today", TODAY, *more)

    return submit


def ledger(*arguments):
    return run("ledger", *arguments, "--ledger", "ledger")


def test_a_missing_ledger_is_created_with_a_note_and_progress_is_shown(submit):
    first, second = submit(a=eps(TEST_IN_LIVE)), submit()
    assert (first.exit_code, second.exit_code) == (0, 0)
    assert ["a new one was created" in each.stderr for each in (first, second)] == [True, False]
    assert "[1/1 done] a.xml: accepted" in first.stderr
    assert (
        "(EPS27, test-in-live, 123/AB456): accepted, ledger entry 1. It is a test in live, and files nothing."
        in first.stdout
    )
    assert "accepted, sent by an earlier run" in second.stdout


def test_json_has_the_fields_of_the_contract_and_remedies_name_flags(submit):
    result = submit("--format", "json", a=eps(), b=eps(OTHER_BANK), c=eps(LIVE))
    report = json.loads(result.stdout)
    sent, repeated, live = report["submissions"]
    assert (result.exit_code, report["format_version"]) == (2, 1)
    assert all(
        sent[name] for name in ("file", "paye_scheme", "transaction_id", "correlation_id", "irmark", "accepted_at")
    )
    assert [each["state"] for each in (sent, repeated, live)] == ["accepted", "not-sent", "not-sent"]
    assert f"--resend {sent['transaction_id']}" in repeated["findings"][-1]["message"]
    assert "give --live" in live["findings"][-1]["message"]


def test_advice_is_shown_and_holds_a_return_back_only_under_strict(submit, gateway, tmp_path_factory):
    house = tmp_path_factory.mktemp("house")
    (house / "ruleset.toml").write_text('applies_to = ["EPS"]')
    (house / "rules.toml").write_text(
        '[rules.big]\nseverity = "advice"\nrequire = "smp_recovered < 1"\nmessage = "So big?"'
    )
    held = submit("--rules", house, "--strict", a=eps())
    assert (held.exit_code, "So big?" in held.stdout, gateway.requests) == (1, True, [])
    sent = submit("--rules", house)
    assert (sent.exit_code, "So big?" in sent.stdout) == (0, True)


@pytest.mark.parametrize("more", [["missing.xml"], ["--settle", "nan"], ["--resend", "1"], ["--ledger", "a.xml"]])
def test_a_mistake_in_the_command_sends_nothing(submit, gateway, more):
    assert (submit(*more, a=eps()).exit_code, gateway.requests) == (2, [])


def test_a_ledger_of_format_1_is_upgraded_and_used(submit):
    shutil.copy(FIXTURES / "ledger" / "format-1.ledger", "ledger")
    before = len(Ledger("ledger").entries())
    assert ledger("list").exit_code == submit(a=client(1)).exit_code == 0
    assert len(Ledger("ledger").entries()) == before + 1


def test_the_list_shows_what_is_pending_and_the_receipt_what_is_filed(submit, gateway):
    [pending] = json.loads(submit("--no-wait", "--format", "json", a=eps()).stdout)["submissions"]
    assert re.search(f"pending  123/AB456  EPS27  test  a.xml .* {pending['transaction_id']}", ledger("list").stdout)
    assert json.loads(ledger("list", "--format", "json").stdout) == []
    [row] = json.loads(ledger("list", "--pending", "--format", "json").stdout)
    assert row["correlation_id"] == pending["correlation_id"]
    assert "pending" not in ledger("list", "--scheme", "999/X").stdout
    assert ledger("receipt", 1).exit_code == 2
    submit()
    assert "pending" not in ledger("list").stdout
    for said in (pending["irmark"], pending["correlation_id"], gateway.url, "not HMRC"):
        assert said in ledger("receipt", 1).stdout
    assert f"<DigestValue>{pending['irmark']}<" in ledger("receipt", 1, "--format", "xml").stdout


def test_adding_an_unknown_return_by_hand_settles_it_with_no_receipt(submit, gateway):
    gateway.simulate("2005")
    assert submit(a=eps()).exit_code == 3
    assert "unknown" in ledger("list").stdout
    ledger("add", "a.xml")
    assert "unknown" not in ledger("list").stdout
    assert "added by hand" in ledger("receipt", 1).stderr


@pytest.mark.parametrize("failure", ["explode", "fail:knock", "fail:poll:x"])
def test_the_stand_in_refuses_a_failure_that_it_does_not_know(failure):
    assert run("stand-in", "--port", 0, "--simulate", failure).exit_code == 2


def test_the_readmes_spreadsheet_becomes_filed_returns(tmp_path, monkeypatch):
    [block] = [each for each in blocks("README.md", "sh") if "rti-edi stand-in" in each]
    shutil.copytree(FIXTURES / "sending", tmp_path / "fixtures" / "sending")
    monkeypatch.chdir(tmp_path)
    [serve, *commands] = [shlex.split(line, comments=True) for line in block.splitlines() if "rti-edi " in line]
    arguments = [word for word in serve[1:] if word != "&"]
    with subprocess.Popen(
        [sys.executable, "-m", "rti_edi", *arguments, "--port", "0"], cwd=ROOT, stderr=subprocess.PIPE, text=True
    ) as stand_in:
        try:
            greeting = stand_in.stderr.readline()
            assert "not HMRC" in greeting
            [url] = re.findall(r"http://127\.0\.0\.1:\S+", greeting)
            for command in commands:
                env = dict(word.split("=") for word in command[: command.index("rti-edi")])
                words = [word.replace("http://127.0.0.1:8766/submission", url) for word in command[len(env) + 1 :]]
                assert words[0] != "submit" or words[words.index("--gateway") + 1] == url
                result = run(*words, env=env)
                assert result.exit_code == 0, result.output
        finally:
            stand_in.kill()
    assert "Transaction ID" in result.stdout
    assert len(Ledger("practice.ledger").entries()) == 2


@pytest.mark.parametrize("example", blocks("docs/sending.md", "python"), ids=["submit", "protocol"])
def test_the_python_examples_run(monkeypatch, example):
    assert "=gateway.url" in example
    monkeypatch.chdir(ROOT)
    exec(example, {})
