"""``convert --repair``."""

import io
import re
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.conversion import repair
from rti_edi.loader.catalogue import built_in
from rti_edi.model.remedies import Option
from tests.support import CASES, FIXTURES, TODAY, findings, run
from tests.support.properties import edits, share

GFF = (CASES / "every-item.gff").read_bytes()
EDI = (CASES / "every-item.edi").read_bytes()
MARK = b"\xef\xbb\xbf"


def repaired(content):
    mended, notes = repair.repaired(content, built_in())
    return mended, [str(note) for note in notes]


def remedies(content):
    """The option that each code's findings suggest."""
    return {f.code: f.remedy.option for f in findings(rti_edi.check(content, today=TODAY)) if f.remedy}


def stripped(content):
    return re.sub(rb" +(\r?\n)", rb"\1", content)


def folded(content, width, end=b"\n"):
    lines = content.splitlines()
    return b"".join(line[at : at + width] + end for line in lines for at in range(0, len(line), width))


DAMAGE = {
    "padding": (stripped(GFF), "trailing spaces of 41 records"),
    "padding, CR LF": (stripped(GFF).replace(b"\n", b"\r\n"), "trailing spaces"),
    "one record's filler": (GFF.replace(b"BGM1  25 ", b"BGM1  25"), "trailing spaces of 1 record (line 2)"),
    "a mark on GFF": (MARK + GFF, "1 byte-order mark"),
    "the last line end": (GFF[:-1], "last line end"),
    "wrapped GFF": (folded(GFF, 80), "joined 4 wrapped records"),
    "a mark on EDIFACT": (MARK + EDI, "1 byte-order mark"),
    "UNA": (EDI[9:], "1 missing UNA"),
    "wrapped EDIFACT": (folded(EDI, 80, b"\r\n"), "wrapped segments"),
    "a break in a tag": (EDI.replace(b"NAD+SD", b"NA\nD+SD"), "joined 1 wrapped segment"),
    "a break in a number": (EDI.replace(b"12400", b"12\n400"), "joined 1 wrapped segment"),
    "a mark, wrapped": (folded(MARK + EDI[9:], 78), "missing UNA"),
    "wrapped, a mark": (MARK + folded(EDI, 80), "byte-order mark"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_that_changes_no_value_is_mended_and_listed(kind):
    damaged, words = DAMAGE[kind]
    form, original = ("gff", GFF) if b"****" in damaged else ("edifact", EDI)
    arguments = ("convert", "-", "--to", form, "--today", TODAY)
    assert run(*arguments, stdin=damaged).exit_code == 1
    result = run(*arguments, "--repair", stdin=damaged)
    assert (result.exit_code, result.stdout_bytes) == (0, original)
    assert words in result.stderr


@pytest.mark.parametrize("kind", DAMAGE)
def test_check_suggests_the_repair(kind):
    assert "convert --repair" in run("check", "-", "--today", TODAY, stdin=DAMAGE[kind][0]).stdout


def test_check_does_not_suggest_it_for_a_count_or_a_file_that_is_cut_off():
    for content in (EDI.replace(b"UNT+56", b"UNT+57"), EDI[:300], GFF[:900]):
        assert remedies(content) == {}


def test_utf_16_is_saved_again_only_if_it_is_plain_text():
    assert repaired(EDI.decode().encode("utf-16"))[0] == EDI
    accented = EDI.decode().replace("WHY", "WH\u0178").encode("utf-16")
    assert repaired(accented) == (accented, [])


def test_each_interchange_of_joined_files_is_mended():
    assert repaired(MARK + stripped(GFF) + MARK + GFF)[0] == GFF + GFF
    assert repaired(MARK + EDI[9:] + b"\n" + MARK + EDI + EDI[9:])[0] == EDI + b"\n" + EDI + EDI


@pytest.mark.parametrize("content", [GFF, EDI, EDI.replace(b"'U", b"'\nU"), MARK + b"[]", b""], ids=range(5))
def test_what_needs_no_repair_is_left_as_it_is(content):
    assert repaired(content) == (content, [])


LOSSES = {
    "a value cut short": re.sub(rb"(EXAMPLE SOFT).*", rb"\1", GFF),
    "an amount cut short": stripped(GFF).replace(b"12400\n", b"124\n"),
    "the last record cut short": GFF[:-2],
    "cut off at a record's end": GFF[: GFF.index(b"\nCNT1")],
    "wrapped, then stripped": stripped(folded(GFF, 80)),
    "a break for a space": EDI.replace(b"EXAMPLE SOFT", b"EXAMPLE\nSOFT"),
    "wrapped at spaces": textwrap.fill(EDI.decode(), 80, break_long_words=False).encode(),
    "a segment count": EDI.replace(b"UNT+56", b"UNT+57"),
    "no trailer": EDI[: EDI.index(b"UNZ")],
    "no last terminator": EDI[:-1],
    "other punctuation": EDI.replace(b"UNA:+.? ", b"UNA:+,? "),
}


@pytest.mark.parametrize("kind", LOSSES)
def test_what_may_be_lost_data_is_never_mended(kind):
    result = run("convert", "-", "--to", "edifact", "--today", TODAY, "--repair", stdin=LOSSES[kind])
    assert (result.exit_code, result.stdout) == (1, "")
    assert Option.REPAIR not in remedies(LOSSES[kind]).values()


UNMENDED = {
    "UNB lacks its apostrophe": (FIXTURES / "faults/unb-not-ended.edi").read_bytes(),
    "UNA lacks its apostrophe": EDI.replace(b"? '", b"? \n"),
    "an unknown segment lacks its apostrophe": EDI.replace(b"UNS+D", b"SRC+1\nUNS+D"),
    "no UNA and no UNB": EDI[EDI.index(b"UNH") :],
    "a mark before stray text": MARK + b"\n" + GFF,
    "a mark at the end": EDI + MARK,
    "a header straight after a record": GFF[:-1] + GFF,
    "one short record among padded ones": GFF.replace(b"0001".ljust(35), b"0001"),
}


@pytest.mark.parametrize("kind", UNMENDED)
def test_a_repair_that_would_not_work_is_neither_suggested_nor_claimed(kind):
    mended, notes = repaired(UNMENDED[kind])
    assert mended == UNMENDED[kind]
    assert not any(note.startswith("Repaired") for note in notes)
    assert Option.REPAIR not in remedies(UNMENDED[kind]).values()


WRAPPERS = {
    "cut, then stripped": lambda width: stripped(folded(EDI, width)),
    "at words": lambda width: textwrap.fill(EDI.decode(), width).encode(),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_at_no_width_does_a_lost_space_go_unnoticed(wrapper):
    outcomes = set()
    for width in range(20, 133):
        wrapped = WRAPPERS[wrapper](width)
        mended, notes = repaired(wrapped)
        refused = notes[0].startswith("Not repaired")
        assert mended == wrapped if refused else mended.replace(b"\n", b"") == EDI
        assert remedies(wrapped).get("lines-wrapped") in ((Option.IGNORE, None) if refused else (Option.REPAIR,))
        outcomes.add(refused)
    assert outcomes == {True, False}


def test_a_break_that_may_hide_a_space_is_left_to_the_user():
    arguments = ("convert", "-", "--to", "edifact", "--today", TODAY)
    doubtful = EDI.replace(b"SOFTWARE", b"SOFT\nWARE")
    assert remedies(doubtful) == {"lines-wrapped": Option.IGNORE}
    assert "--ignore lines-wrapped" in run(*arguments, "--repair", stdin=doubtful).stderr
    assert run(*arguments, "--ignore", "lines-wrapped", stdin=doubtful).stdout_bytes == EDI


@share(0.3)
@given(st.sampled_from([damaged for damaged, _ in DAMAGE.values()]).flatmap(edits))
def test_whatever_fault_a_repair_is_suggested_for_it_mends(damaged):
    suggested = {code for code, option in remedies(damaged).items() if option is Option.REPAIR}
    left = {finding.code for finding in findings(rti_edi.check(repaired(damaged)[0], today=TODAY))}
    assert suggested.isdisjoint(left)


def test_read_can_repair_and_says_so(tmp_path):
    (tmp_path / "eps.edi").write_bytes(MARK + EDI)
    for source in (MARK + EDI, io.BytesIO(MARK + EDI), tmp_path / "eps.edi"):
        with pytest.warns(rti_edi.RtiWarning, match="byte-order mark"):
            messages = rti_edi.read(source, repair=True)
        assert messages == rti_edi.read(EDI) == rti_edi.read(messages, repair=True)
