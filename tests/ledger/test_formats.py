"""The ledgers that releases wrote still open, upgrade whole, and can be copied between the databases.

``fixtures/ledger/README.md`` says what each fixture holds.
"""

import shutil
from datetime import date

import attrs
import pytest

import rti_edi
from rti_edi import Ledger
from rti_edi.ledger.formats import TABLES, column_names
from rti_edi.ledger.store import opened
from tests.support import FIXTURES, run
from tests.support.ledgers import rows, tables
from tests.support.sending import World, client
from tests.support.sent import written

KEPT = FIXTURES / "ledger"
NAMES = sorted(path.stem for path in KEPT.glob("*.ledger"))


def fixture_copy(name, folder):
    return Ledger(shutil.copy(KEPT / f"{name}.ledger", folder))


def answers(ledger):
    """Return what the commands that only read say about a ledger."""
    commands = [
        ("ledger", "list"),
        ("ledger", "list", "--pending", "--format", "json"),
        ("ledger", "receipt", 1, "--format", "xml"),
        ("ledger", "due", "--year", "2026-27", "--month", 8, "--format", "json"),
        ("check", *sorted(KEPT.glob("*.xml")), "--today", "2026-12-24", "--format", "json"),
    ]
    results = [run(*command, "--ledger", ledger.path) for command in commands]
    return [(result.exit_code, result.stdout) for result in results]


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_ledger_is_read_unchanged_and_upgraded_whole(name, tmp_path):
    ledger = fixture_copy(name, tmp_path)
    before = tables(ledger), answers(ledger)
    assert [status for status, _ in before[1][:2]] == [0, 0]
    assert ledger.path.read_bytes() == (KEPT / f"{name}.ledger").read_bytes()
    with opened(ledger.path, write=True):
        pass
    assert rows(ledger, "PRAGMA user_version") == [(3,)]
    assert (tables(ledger), answers(ledger)) == before


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_ledger_gives_the_same_answers_after_a_copy_there_and_back(name, empty, tmp_path):
    original, back = fixture_copy(name, tmp_path), Ledger(tmp_path / "back")
    assert original.copy(empty) == empty.copy(back) == len(original.entries()) > 0
    assert tables(original) == tables(empty) == tables(back)
    assert answers(original) == answers(empty) == answers(back)
    assert original.path.read_bytes() == (KEPT / f"{name}.ledger").read_bytes()
    assert original.add(written("900")) == empty.add(written("900"))


def test_a_copy_names_every_column_of_every_table(empty):
    empty.next_icr("BUREAU")
    with opened(empty.path, write=True) as store:
        for table in TABLES:  # the union fails unless both sides have as many columns
            named = ", ".join(f'"{name}"' for name in column_names(table))
            found = store.connection.query(f"SELECT * FROM {table} UNION SELECT {named} FROM {table}")
            assert len(found) == (table == "counters")


def test_a_ledger_of_format_3_has_every_table_and_still_knows_its_clients_returns_and_people(tmp_path):
    ledger, new = fixture_copy("format-3", tmp_path), Ledger(tmp_path / "new")
    new.next_icr("BUREAU")
    definitions = "SELECT name, sql FROM sqlite_master ORDER BY name"
    assert rows(ledger, definitions) == rows(new, definitions), "a released format must not change"
    assert all(tables(ledger).values())
    assert ledger.clients() == [
        rti_edi.Client(paye_scheme="123/AB456", employer_name="Example Ltd", pays="quarterly", small_employer=True),
        rti_edi.Client(paye_scheme="123/AB9", active=False),
    ]
    [november] = rti_edi.read(KEPT / "history-november.xml")
    reordered = attrs.evolve(november, employees=november.employees[::-1])
    again, december = (
        rti_edi.check(source, today=date(2026, 12, 24), ledger=ledger).results[0]
        for source in (reordered, KEPT / "history-december-new-id.xml")
    )
    assert [each.code for each in again.findings] == ["already-sent"]
    assert "payroll-id-changed-unmarked" in [each.code for each in december.advice]


@pytest.mark.parametrize("name", ["format-2-pending", "format-3"])
def test_the_returns_that_a_stored_ledger_left_pending_are_continued_in_a_copy(name, empty, tmp_path):
    fixture_copy(name, tmp_path).copy(empty)
    world = World()
    world.ledger = empty.path
    world.sleep(3600)
    assert (world.one(client(1)).state, world.kinds) == ("accepted", [])
    assert (world.one(client(2)).state, world.kinds[:2]) == ("accepted", ["list", "submit"])  # it never arrived
    world.log.clear()
    world.one(client(3))  # it was acknowledged, by another gateway than this
    assert (world.kinds[0], "submit" in world.kinds, len(world.filed)) == ("poll", False, 1)


def test_adding_a_file_again_fills_in_what_format_2_did_not_keep(tmp_path):
    ledger, new = fixture_copy("format-2", tmp_path), Ledger(tmp_path / "new")
    november = KEPT / "history-november.xml"
    new.add(november, employees=True)
    said = [run("ledger", "add", november, "--ledger", ledger.path).stdout.partition(": ")[2] for _ in range(2)]
    assert said == ["already recorded; updated the ledger for 1 message.\n", "already recorded.\n"]
    for query in ("SELECT kept FROM payments ORDER BY id", "SELECT flags, format FROM details"):
        assert rows(ledger, query) == rows(new, query) != []
    advice = rti_edi.check(KEPT / "history-december-new-id.xml", today=date(2026, 12, 24), ledger=ledger)
    assert "payroll-id-changed-unmarked" in [each.code for each in advice.results[0].advice]


@pytest.mark.parametrize(
    ("use", "contents"),
    [(lambda ledger: ledger.add(written()), "entries"), (lambda ledger: ledger.next_icr("B"), "ICRs")],
)
def test_a_target_that_is_in_use_is_refused_untouched(empty, use, contents):
    use(empty)
    before = tables(empty)
    result = run("ledger", "copy", KEPT / "format-2.ledger", empty.path)
    assert (result.exit_code, f"already has {contents}" in result.stderr, tables(empty)) == (2, True, before)


def test_a_ledger_is_not_copied_to_itself_or_from_nowhere(empty, tmp_path):
    assert "There is no ledger" in run("ledger", "copy", empty.path, tmp_path / "new").stderr
    assert not (tmp_path / "new").exists()
    empty.add(written())
    assert "to itself" in run("ledger", "copy", empty.path, empty.path).stderr
    assert run("ledger", "copy", empty.path, tmp_path / "new").stdout.startswith("Copied 1 entry from ")


def test_a_copy_that_fails_half_way_leaves_nothing(postgres, tmp_path):
    source, target = fixture_copy("format-2", tmp_path), Ledger(postgres.url())
    with opened(source.path, write=True) as store:
        store.connection.execute("UPDATE payments SET has_left = 'not a number'")
    with pytest.raises(rti_edi.RtiError, match="cannot be used"):
        source.copy(target)
    with pytest.raises(rti_edi.UsageError, match="There is no ledger"):
        target.entries()
