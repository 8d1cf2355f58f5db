"""What is particular to a ledger in PostgreSQL: its URL, its schema, its password and its locks."""

import pickle
import socket
import sys
import traceback
from pathlib import Path
from urllib.parse import quote

import pytest

import rti_edi
from rti_edi import Ledger
from rti_edi.ledger.runs import Claims
from rti_edi.ledger.store import opened
from tests.support import CASES, run
from tests.support.employments import alice, send
from tests.support.sent import written

PASSWORD = "s3cret@/?&% word"
SAMPLE = CASES / "every-item.gff"


@pytest.fixture(scope="module")
def payroll(postgres):
    """The login of a role that has a password, and may create schemas."""
    postgres.sql(f"CREATE ROLE payroll LOGIN PASSWORD '{PASSWORD}'; GRANT CREATE ON DATABASE postgres TO payroll")
    return f"payroll:{quote(PASSWORD, safe='')}"


def test_the_default_schema_is_rti_edi_and_each_schema_is_a_ledger_of_its_own(postgres):
    default, tenant = Ledger(postgres.url().partition("?")[0]), Ledger(postgres.url("tenant"))
    default.add(written("7"))
    assert (tenant.next_icr("BUREAU"), tenant.entries()) == ("1", [])
    assert postgres.sql("SELECT icr FROM rti_edi.messages") == [("7",)]


@pytest.mark.parametrize("name", ["Acme Ltd", 'O"Brien, Sons; --', "100%s?", "a.b", "Zoë+", "x" * 63])
def test_a_schema_has_exactly_the_name_that_was_given(postgres, name):
    ledger = Ledger(postgres.url(name))
    ledger.add(written())
    assert len(ledger.entries()) == 1
    assert (name,) in postgres.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'messages'")


@pytest.mark.parametrize("name", ["", "x" * 64, "é" * 32, "pg_temp", "$user", "a\0b"])
def test_a_name_that_postgresql_would_change_or_reserves_is_refused(postgres, name):
    with pytest.raises(rti_edi.UsageError, match="cannot be the name of a ledger's schema"):
        Ledger(postgres.url(name))


def test_reading_or_a_failed_write_creates_no_schema(postgres):
    url = postgres.url("typo")
    for command in (("check", SAMPLE), ("ledger", "list"), ("ledger", "void", 1)):
        result = run(*command, "--ledger", url)
        assert (result.exit_code, "There is no ledger" in result.stderr) == (2, True)
    with pytest.raises(rti_edi.UsageError, match="must end in a number"):
        Ledger(url).next_icr("BUREAU", "A")
    assert postgres.sql("SELECT 1 FROM pg_namespace WHERE nspname = 'typo'") == []


def test_another_program_s_schema_or_a_newer_format_is_refused_untouched(postgres):
    postgres.sql("CREATE SCHEMA shop; CREATE TABLE shop.orders (x int)")
    with pytest.raises(rti_edi.UsageError, match="is not a ledger"):
        Ledger(postgres.url("shop")).add(SAMPLE)
    assert postgres.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'shop'") == [("orders",)]
    Ledger(postgres.url("newer")).next_icr("BUREAU")
    postgres.sql("UPDATE newer.rti_edi_format SET version = 4")
    with pytest.raises(rti_edi.UsageError, match="has format 4"):
        Ledger(postgres.url("newer")).add(SAMPLE)


def test_a_role_that_may_not_create_schemas_can_use_an_empty_one_that_it_owns(postgres):
    postgres.sql("CREATE ROLE clerk LOGIN PASSWORD 'x'; CREATE SCHEMA prepared AUTHORIZATION clerk")
    assert Ledger(postgres.url("prepared", "clerk:x")).next_icr("BUREAU") == "1"
    with pytest.raises(rti_edi.RtiError, match="permission denied"):
        Ledger(postgres.url(user="clerk:x")).next_icr("BUREAU")


def test_the_password_is_used_and_never_shown(postgres, payroll):
    in_query = f"{postgres.url(user='payroll')}&password={payroll.partition(':')[2]}"
    for url in (postgres.url(user=payroll), in_query):
        ledger = Ledger(url)
        missing = run("ledger", "list", "--ledger", url).stderr
        assert len(pickle.loads(pickle.dumps(ledger)).add(SAMPLE)) == 1
        for shown in (missing, repr(ledger), str(ledger.path), repr(ledger.path)):
            assert ("payroll@127.0.0.1" in shown, "s3cret" in shown) == (True, False)


def test_the_page_names_the_ledger_without_its_password(postgres, payroll):
    from fastapi.testclient import TestClient

    from rti_edi.web.app import create_app

    Ledger(url := postgres.url(user=payroll)).add(SAMPLE)
    page = TestClient(create_app(ledger=url), base_url="http://127.0.0.1").get("/").text
    assert ("payroll@127.0.0.1" in page, "s3cret" in page) == (True, False)


def test_an_unreachable_database_or_a_wrong_password_is_one_line_with_status_2(postgres, payroll):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        unreachable = postgres.url(user=payroll, port=not_listening.getsockname()[1])
        for url in (unreachable, postgres.url(user="payroll:s3cret")):
            for command in (("check", SAMPLE), ("convert", SAMPLE, "--to", "gff"), ("ledger", "add", SAMPLE, SAMPLE)):
                result = run(*command, "--ledger", url)
                [line] = result.stderr.splitlines()
                assert (result.exit_code, "cannot be reached" in line, "s3cret" in line) == (2, True, False)


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://me:my@s3cret@127.0.0.1/db",
        "postgresql://me:my/s3cret@127.0.0.1/db",
        "postgresql://me:%zzs3cret@127.0.0.1/db",
        "postgresql://127.0.0.1:s3cret/db",
        "postgresql://me@127.0.0.1/db?password=my&s3cret",
        "postgresql://me:s3cret@127.0.0.1/db?shema=a",
        "postgresql://me:s3cret@127.0.0.1/db?schema=a&schema=b",
        "postgresql+psycopg://me:s3cret@127.0.0.1/db",
        " postgresql://me:s3cret@127.0.0.1/db",
        "'postgresql://me:s3cret@127.0.0.1/db'",
        "jdbc:postgresql://127.0.0.1/db?password=s3cret",
        "host=127.0.0.1 password=s3cret",
        "postgresql://me@127.0.0.1/db&password=s3cret",
        Path("postgresql://me:s3cret@127.0.0.1/db"),
    ],
)
def test_a_malformed_url_is_refused_without_being_quoted(location):
    with pytest.raises(rti_edi.UsageError, match="postgresql://") as raised:
        Ledger(location)
    assert "s3cret" not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize("url", ["postgresql://me:s3cret@127.0.0.1/db", "postgresql://127.0.0.1/db?password=s3cret"])
@pytest.mark.parametrize(
    "command", ["", "check", "show", "ledger", "ledger copy a b", "ledger add --ledger a", "ledger void --ledger a"]
)
def test_a_url_in_the_wrong_place_is_quoted_without_its_password(command, url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*command.split(), url)
    assert (result.exit_code, "127.0.0.1" in result.stderr, "s3cret" in result.output) == (2, True, False)


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rti_edi.ledger.postgres", None)
    with pytest.raises(rti_edi.UsageError, match=r"rti-edi\[postgres\]"):
        Ledger("postgresql://127.0.0.1/db")


def test_forget_says_what_postgresql_may_still_hold(postgres):
    send(Ledger(url := postgres.url()), alice(1))
    result = run("ledger", "forget", "--year", "2026-27", "--ledger", url)
    assert result.stdout == "Erased 1 payment to employments.\n"
    assert "write-ahead log, in replicas and backups" in result.stderr


def test_a_write_keeps_neither_a_reader_nor_another_tenant_waiting(postgres):
    one, other = Ledger(postgres.url()), Ledger(postgres.url())
    one.add(written())
    with opened(one.path, write=True) as store:
        store.set_void(1, True)
        assert (one.entries()[0].void, other.next_icr("BUREAU")) == (False, "1")


def test_a_commit_is_durable_even_if_the_server_s_default_is_not(postgres):
    with opened(f"{postgres.url()}&options=-csynchronous_commit%3Doff", write=True, create=True) as store:
        assert store.connection.value("SHOW synchronous_commit") == "on"


def test_a_run_whose_connection_was_cut_can_do_nothing_more(postgres):
    Ledger(url := postgres.url()).add(written())
    with Claims(url) as claims:
        claims.name()
        claims.confirm()
        postgres.cut_connections()
        with pytest.raises(rti_edi.RtiError, match="cannot be used"):
            claims.confirm()
        with pytest.raises(rti_edi.RtiError, match="cannot be used"), claims.transaction(write=True):
            pass


def test_a_run_notices_that_its_session_no_longer_holds_its_lock(postgres):
    """This is what a pooler in transaction mode does to it."""
    Ledger(url := postgres.url()).add(written())
    with Claims(url) as claims:
        with claims.transaction(write=True) as store:
            claims.name()
            store.connection.query("SELECT pg_advisory_unlock_all()")
        with pytest.raises(rti_edi.RtiError, match="session mode"):
            claims.confirm()
