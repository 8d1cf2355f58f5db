"""No report and no `show` gives away the password or the account number, however the file is damaged."""

import io

import pytest

from rti_edi.codec.options import Options
from rti_edi.intake.detect import read_stream
from tests.support import TODAY, findings, run
from tests.support.edi_samples import ACCOUNT, EDIFACT, GFF, PASSWORD, changed, check, wrapped


def all_that_is_said(text):
    said = []
    options = Options(today=TODAY, observe=lambda place, record, meaning: said.append(f"{record} {meaning}"))
    for reading in read_stream(io.BytesIO(text.encode("latin-1")).read, options):
        said += [repr(reading), *(repr(finding.excerpt) for finding in reading.findings)]
    return "\n".join(said)


def gives_away(text):
    said = all_that_is_said(text)
    pieces = [secret[at : at + 4] for secret in (PASSWORD, ACCOUNT) for at in range(5)]
    return [piece for piece in pieces if piece in said]


def damaged(text, start, end, characters):
    for at in range(start, end):
        yield text[:at] + text[at + 1 :]
        yield from (text[:at] + each + text[at:] for each in characters)


@pytest.mark.parametrize(
    ("text", "first", "last", "characters"),
    [(EDIFACT, "'UNB", "++++1", "'+"), (EDIFACT, "++237", "'ATT+ZZZ++238", "'+"), (GFF, "\nATT2  237", "63 ", " \n")],
    ids=["header", "account", "account in GFF"],
)
def test_no_slip_of_one_character_shows_a_secret(text, first, last, characters):
    for each in damaged(text, text.index(first), text.index(last) + 2, characters):
        assert gives_away(each) == [], each


@pytest.mark.parametrize(
    "text",
    [
        changed(EDIFACT, "+7+", "+"),
        changed(changed(EDIFACT, "+7+", "+"), "++++1", ""),
        changed(EDIFACT, f"141203:0730+7+{PASSWORD}+EPS15++++1", f"7+{PASSWORD}"),
        changed(EDIFACT, f"{PASSWORD}+EPS15++++1", f"+{PASSWORD}"),
        changed(EDIFACT, PASSWORD, PASSWORD + "~"),
        changed(EDIFACT, "UNA:+.? 'UNB", "UNH+1+EPS15:1:0:IR'XNB"),
        changed(EDIFACT, "++237", "++238"),
        changed(EDIFACT, "++237", "++999"),
        changed(EDIFACT, ACCOUNT, ACCOUNT + "0"),
        wrapped(EDIFACT, 7),
        GFF[:700] + EDIFACT,
        f'{{"tax_year": "2014-15", "account_number": "{ACCOUNT}", "account_number": {ACCOUNT}}}',
        f'{{"envelope": {{"password": "{PASSWORD}" "account_number": "{ACCOUNT}"}}',
    ],
    ids=range(13),
)
def test_a_secret_in_the_wrong_place_is_still_kept(text):
    assert not check(text).accepted
    assert gives_away(text) == []


def test_a_finding_beside_the_password_still_marks_its_own_value():
    [finding] = findings(check(changed(changed(EDIFACT, PASSWORD, "P"), "++++1", "++++0")))
    excerpt = finding.excerpt
    assert excerpt.text == "UNB+UNOC:3+SENDER+HMRC+141203:0730+7+********+EPS15++++0"
    assert (finding.value, excerpt.text[excerpt.start : excerpt.end]) == ("0", "0")


def test_show_gives_each_meaning_and_masks_the_account():
    shown = run("show", "-", "--today", TODAY, stdin=EDIFACT).stdout
    assert "SMP Recovered: 124.00" in shown
    assert "Account Number: ******63" in shown
    assert PASSWORD not in shown
