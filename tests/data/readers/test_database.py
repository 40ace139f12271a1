import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
import traceback
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

import psycopg
import pymysql
import pytest

from regreport.data.readers import load_table
from regreport.data.readers.plain_query import check_plain_query
from regreport.errors import DataError
from regreport.spec.loader import load_spec

PASSWORD = "s3cret@p/ss"
ROWS = """insert into sales values
    ('Zoë Müller', '2024-01-05', 1.5, 12351, true, -3.25), ('Ann Lee', '2024-02-17', 2.25, 25879.5, false, 4),
    ('José', '2024-03-09', null, 927, true, 5.125), ('None', '2024-04-23', 0.75, 1200000, false, 6.5),
    ('Bo', '2024-05-30', 3, 4410, false, -0.5)"""
TABLE = "create table sales (name text, day date, x float8, income numeric(12, 3), flag boolean, y real)"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def postgres():
    """The URL of a server of our own, on loopback."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True), shutil.which("initdb")]
    assert found[0], "These tests need PostgreSQL's server programs, which `make test` installs."
    programs = Path(found[0]).resolve().parent
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        Path(folder, "password").write_text(PASSWORD)
        if user:
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, user)

        def run(program, *arguments):
            subprocess.run([programs / program, "-D", "data", *arguments], cwd=folder, user=user, check=True)

        port = free_port()
        run(
            "initdb",
            "-U",
            "analyst",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            url = f"postgresql://analyst:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
            with psycopg.connect(url) as connection:
                connection.execute(f"{TABLE}; {ROWS}; create sequence counter")
            yield url
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture(scope="module")
def mariadb():
    """The URL of a server of our own, on loopback, for an account that may do anything."""
    server = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    assert server, "These tests need MariaDB's server programs, which `make test` installs."
    with tempfile.TemporaryDirectory() as folder:
        port, user = free_port(), ["--user=root"] if os.geteuid() == 0 else []
        options = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M", *user]
        subprocess.run(["mariadb-install-db", *options, "--skip-test-db"], check=True, capture_output=True)
        Path(folder, "setup.sql").write_text(
            f"""create database shop character set utf8mb4; use shop; set names utf8mb4;
            create user analyst@'127.0.0.1' identified by '{PASSWORD}';
            grant all on *.* to analyst@'127.0.0.1';
            {TABLE} engine = MyISAM; {ROWS};""".replace("; ", ";\n"),
            encoding="utf-8",
        )
        options += [f"--port={port}", "--bind-address=127.0.0.1", "--skip-name-resolve"]
        options += [f"--socket={folder}/socket", f"--init-file={folder}/setup.sql"]
        with subprocess.Popen([server, *options], stderr=subprocess.DEVNULL) as process:
            try:
                with connection_to(port) as connection:
                    connection.cursor().execute(
                        "create function empty_sales() returns int begin delete from sales; return 1; end"
                    )
                yield f"mariadb://analyst:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/shop"
            finally:
                process.kill()


def connection_to(port):
    for _ in range(600):
        with suppress(pymysql.OperationalError):
            return pymysql.connect(
                host="127.0.0.1", port=port, user="analyst", password=PASSWORD, database="shop"
            )
        time.sleep(0.1)
    raise TimeoutError("MariaDB did not start.")


@pytest.fixture
def sqlite(tmp_path):
    with closing(sqlite3.connect(tmp_path / "sales 1.db")) as connection:
        connection.executescript(f"{TABLE}; {ROWS}")
    return f"sqlite:///{tmp_path / 'sales 1.db'}"


@pytest.fixture(
    params=["sqlite", *(pytest.param(name, marks=pytest.mark.system) for name in ("postgres", "mariadb"))]
)
def url(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def query(monkeypatch):
    def run(url, text, **keys):
        monkeypatch.setenv("SALES_URL", url)
        sql = {"url_env": "SALES_URL", "query": text, **keys}
        return load_table(load_spec({"data": {"sql": sql}, "model": "y ~ x"}))

    return run


def test_postgres_gives_the_clean_table(postgres, query, assert_clean):
    table = query(postgres, "select * from sales;")
    assert_clean(table)
    assert table.sha256 == query(postgres.replace("postgresql:", "postgres:"), "table sales").sha256
    assert table.sha256 != query(postgres, "select * from sales limit 4").sha256


def test_sqlite_gives_the_clean_table(sqlite, query, clean):
    frame = query(sqlite, "select * from sales;").frame
    assert frame.drop(columns="flag").equals(clean.drop(columns="flag"))
    assert list(frame["flag"]) == [1, 0, 1, 0, 0]  # SQLite has no booleans


def test_the_query_reaches_the_database_as_written(url, query):
    table = query(url, "-- a comment\nselect y, ':a' as mark from sales where name like 'Jos%'")
    assert table.frame.to_dict("list") == {"y": [5.125], "mark": [":a"]}
    assert query(url, "select x, y from sales where y > 99").frame.shape == (0, 2)


def test_a_result_of_several_batches(url, query):
    text = """with recursive t(i) as (select 1 union all select i + 1 from t where i < 250)
        select a.i + 250 * (b.i - 1) as i from t a, t b where b.i <= 100"""
    assert query(url, text).frame["i"].sum() == 25000 * 25001 / 2


def test_times_with_zones_arrive_in_utc(postgres, query):
    table = query(postgres, "select timestamptz '2024-01-31 10:00+02' as at")
    assert str(table.frame["at"][0]) == "2024-01-31 08:00:00"


@pytest.mark.parametrize(
    "text",
    [
        "delete from sales",
        "delete from sales returning *",
        "with gone as (delete from sales returning *) select * from gone",
        "select 1; commit; delete from sales; commit",
        "commit; drop table sales",
        "truncate table sales",
        "drop table sales",
    ],
)
def test_a_query_cannot_write(url, query, text):
    with pytest.raises(DataError, match="one SELECT"):
        query(url, text)
    assert len(query(url, "select * from sales").frame) == 5


def test_the_transaction_is_read_only(postgres, query):
    with pytest.raises(DataError, match="read-only transaction"):
        query(postgres, "select nextval('counter')")


@pytest.mark.parametrize("scheme", ["mariadb", "mysql"])
def test_mariadb_gives_the_clean_table(mariadb, query, clean, scheme):
    frame = query(mariadb.replace("mariadb", scheme), "# don't delete\nselect * from sales;").frame
    assert frame.drop(columns="flag").equals(clean.drop(columns="flag"))


@pytest.mark.parametrize(
    "text", ["truncate table sales", "drop table sales", "delete from sales", "select empty_sales()"]
)
def test_mariadb_itself_refuses_to_write(mariadb, query, text, monkeypatch):
    monkeypatch.setattr("regreport.data.readers.database.check_plain_query", lambda *_, **__: None)
    with pytest.raises(DataError, match="READ ONLY"):
        query(mariadb, text)
    assert len(query(mariadb, "select * from sales").frame) == 5


@pytest.mark.parametrize(
    "text",
    [
        "set statement tx_read_only = 0 for truncate table sales",
        "begin not atomic set tx_read_only = 0; truncate table sales; end",
        "select * from sales into outfile '{}'",
        "select * from sales /*! into outfile '{}' */",
    ],
)
def test_mariadb_is_sent_nothing_that_its_read_only_mode_would_allow(mariadb, query, text, tmp_path):
    with pytest.raises(DataError, match="was not run"):
        query(mariadb, text.format(tmp_path / "copy"))
    assert len(query(mariadb, "select * from sales").frame) == 5
    assert not (tmp_path / "copy").exists()


@pytest.mark.parametrize(
    "text",
    [
        "(select 1) union (select 2);",
        "with t as (select 'a; drop table x' as \"delete\") select * from t -- update",
        "select truncate(x, 1), s.update, last_update, created from s /* insert */ where a = 'it''s'",
    ],
)
def test_a_plain_query_passes(text):
    check_plain_query(text, is_mysql=False)
    check_plain_query(text, is_mysql=True)


@pytest.mark.parametrize(
    "text",
    [
        "exec purge",
        "select 1; drop table sales",
        "select 1 truncate table sales",
        "select * into copy from sales",
        "with gone as (delete from sales returning *) select * from gone",
        "select 'a\\''; drop table sales -- '",
        "select 1 as [it's]; drop table sales -- '",
        "select /* /* */ ' */ 1; drop table sales -- '",
    ],
)
def test_another_database_is_sent_only_a_plain_query(query, text):
    with pytest.raises(DataError, match="was not run"):
        query("nosuchdatabase://", text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("select value from json_each('[3, 4]')", [3, 4]),
        ("select rowid from notes where notes match 'late'", [2]),
        ("select id from boxes where low <= 5 and high >= 5", [1]),
        ("select cid from pragma_table_info('sales') where name = 'x'", [2]),
    ],
)
def test_sqlite_reads_virtual_tables(sqlite, query, text, expected):
    with closing(sqlite3.connect(sqlite.removeprefix("sqlite:///"))) as connection:
        connection.executescript(
            """create virtual table notes using fts5(body); insert into notes values ('on time'), ('late');
            create virtual table boxes using rtree(id, low, high);
            insert into boxes values (1, 0, 9), (2, 7, 8)"""
        )
    assert query(sqlite, text).frame.iloc[:, 0].tolist() == expected


@pytest.mark.parametrize("text", ["vacuum into '{}'", "attach '{}' as other"])
def test_sqlite_creates_no_file(sqlite, query, tmp_path, text):
    with pytest.raises(DataError, match="query failed"):
        query(sqlite, text.format(tmp_path / "new.db"))
    with pytest.raises(DataError, match="no SQLite file"):
        query(f"sqlite:///{tmp_path / 'new.db'}", "select 1")
    assert not (tmp_path / "new.db").exists()


@pytest.mark.parametrize("wanted", ["count(*)", "i"])
def test_an_endless_query_times_out(url, query, wanted):
    text = f"with recursive t(i) as (select 1 union all select i + 1 from t) select {wanted} from t"
    if url.startswith("mariadb"):  # it ends a recursion by itself
        text = f"select {wanted} from (select a.seq + b.seq as i from seq_1_to_999999 a, seq_1_to_999999 b) t"
    with pytest.raises(DataError, match=r"time-out of 0\.3 s"):
        query(url, text, timeout=0.3)


@pytest.mark.parametrize(
    ("change", "text", "message"),
    [
        (lambda url: url, "select * from sale", "does not exist"),
        (lambda url: url, f"select '{PASSWORD}'::int", r"\*\*\*"),
        (lambda url: url.replace("%2Fss", "wrong"), "select 1", "authentication failed"),
        (lambda url: url + "_none", "select 1", "cannot be reached"),
        (lambda url: url.replace("%40", "@"), "select 1", "%40"),
        (lambda url: url.replace("://", " "), "select 1", "does not hold a database URL"),
        (lambda url: url.replace("@127.0.0.1:", "/"), "select 1", "does not hold a database URL"),
        (lambda url: url.replace("postgresql:", "unknown:"), "select 1", "cannot be reached"),
        (lambda url: "", "select 1", "SALES_URL is not set"),
    ],
)
def test_no_error_shows_the_password(postgres, query, change, text, message, caplog, capfd):
    with caplog.at_level("WARNING"), pytest.raises(DataError, match=message) as caught:
        query(change(postgres), text)
    shown = "".join(traceback.format_exception(caught.value))
    error = caught.value
    while error := error.__context__:
        shown += repr(error)
    assert "s3cret" not in shown + caplog.text + str(capfd.readouterr())


def test_neither_the_table_nor_a_misplaced_url_shows_the_password(postgres, query):
    assert "s3cret" not in repr(query(postgres, "select * from sales"))
    with pytest.raises(DataError, match="not the name") as caught:
        query(postgres, "select 1", url_env=postgres)
    assert "s3cret" not in str(caught.value)
