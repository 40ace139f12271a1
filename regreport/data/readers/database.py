"""Runs one query so that it cannot write and ends on time. No password leaves this module."""

import math
import os
import re
import sqlite3
import time
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus

from regreport.data.readers.cells import cell_text, column_of
from regreport.data.readers.plain_query import check_plain_query
from regreport.data.readers.raw import RawTable, check_shape
from regreport.errors import DataError, RegreportError, missing_extra
from regreport.spec.keys import DataOptions, SqlOptions

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_BATCH_ROWS = 10_000
_EXAMPLES = "such as sqlite:///sales.db or postgresql://user:password@host/database"
_MYSQL = ("mysql", "mariadb")


def read_query(sql: SqlOptions, options: DataOptions) -> RawTable:
    try:
        import sqlalchemy  # noqa: F401
    except ImportError:
        raise missing_extra("sql", "data.sql") from None
    url = _url(sql.url_env)
    # A statement can undo MySQL's read-only mode, and other databases have none that we could set.
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        check_plain_query(sql.query, is_mysql=url.get_backend_name() in _MYSQL)
    deadline = time.monotonic() + sql.timeout
    is_connected = False
    try:
        with _engine(url, sql.timeout).connect() as connection:
            is_connected = True
            names, rows = _fetch(connection, sql, deadline)
        return RawTable(names, [column_of([row[i] for row in rows], options) for i in range(len(names))])
    except (RegreportError, MemoryError):
        raise
    except Exception as error:  # each driver has errors of its own
        reason = _without_secrets(str(getattr(error, "orig", None) or error), url)
        lacks_driver = isinstance(error, ImportError)
    # Raised out here, so that the driver's error is not kept as its context.
    if lacks_driver:
        raise DataError(f"The database's driver is not installed ({reason}).", "Install it with pip.")
    if time.monotonic() >= deadline:
        cause = f"The database did not answer within the time-out of {sql.timeout:g} s."
        raise DataError(cause, "Ask for less, or raise data.sql.timeout.")
    if not is_connected:
        fix = f"Check the URL in {sql.url_env}, and that the database is there."
        raise DataError(f"The database cannot be reached: {reason}.", fix)
    raise DataError(f"The query failed: {reason}.", "Mend data.sql.query: one SELECT, which only reads.")


def _url(variable: str) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    if not re.fullmatch(r"\w+", variable, re.ASCII):  # perhaps the URL itself, so it is not repeated
        fix = "Put the URL in a variable such as WAREHOUSE_URL, and give that name."
        raise DataError("data.sql.url_env is not the name of an environment variable.", fix)
    text = os.environ.get(variable, "").strip()
    if not text:
        raise DataError(f"The environment variable {variable} is not set.", f"Set it to a URL {_EXAMPLES}.")
    # The rest of such a password would be taken for the host, and named in the driver's error.
    if re.match(r"(?!sqlite)[\w+]+://[^:/]*:[^@]*@[^@]*@", text):
        raise DataError(f"The URL in {variable} has more than one @.", "Write an @ in the password as %40.")
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None:
        raise DataError(f"{variable} does not hold a database URL.", f"Set it to one {_EXAMPLES}.")
    if url.drivername in _MYSQL and not find_spec("MySQLdb"):
        return url.set(drivername=f"{url.drivername}+pymysql")
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def _engine(url: "URL", timeout: float) -> "Engine":
    from sqlalchemy import NullPool, create_engine

    waiting = {"connect_timeout": math.ceil(min(timeout, 3600))}
    if url.get_backend_name() in _MYSQL:
        return create_engine(url, poolclass=NullPool, connect_args=waiting)
    if url.get_backend_name() == "postgresql":
        reading = {"postgresql_readonly": True}
        return create_engine(url, poolclass=NullPool, connect_args=waiting, execution_options=reading)
    if url.get_backend_name() != "sqlite":
        return create_engine(url, poolclass=NullPool)

    def open_sqlite() -> sqlite3.Connection:
        path = Path((url.database or "").removeprefix("file:")).expanduser().absolute()
        if not path.is_file():
            raise DataError(
                f"There is no SQLite file {path}.", "An absolute path takes four slashes: sqlite:////…"
            )
        # SQLite takes no host in a URI, so a Windows share goes into its path.
        uri = re.sub("^file://(?!/)", "file:////", path.as_uri())
        return sqlite3.connect(f"{uri}?mode=ro", uri=True, timeout=min(timeout, 3600))

    return create_engine("sqlite://", poolclass=NullPool, creator=open_sqlite)


def _fetch(connection: "Connection", sql: SqlOptions, deadline: float) -> tuple[list[str], list[Any]]:
    _forbid_writing(connection)
    _limit_time(connection, deadline)
    # A cursor on the server takes a single SELECT, so a query cannot commit and then write.
    streaming = {"stream_results": True, "no_parameters": True}
    with connection.exec_driver_sql(sql.query, execution_options=streaming) as result:
        names = [cell_text(name) for name in result.keys()]  # noqa: SIM118
        rows: list[Any] = []
        while batch := result.fetchmany(_BATCH_ROWS):
            rows += batch
            check_shape(len(rows), len(names))
            if time.monotonic() >= deadline:
                raise TimeoutError
            if connection.dialect.name == "postgresql":  # there, each batch is a statement of its own
                _limit_time(connection, deadline)
    return names, rows


def _forbid_writing(connection: "Connection") -> None:
    """Block the remaining ways to write. PostgreSQL's transaction and SQLite's file open read-only."""
    driver = connection.connection.driver_connection
    if isinstance(driver, sqlite3.Connection):
        # A read-only file still allows ATTACH and VACUUM INTO, which create other files. Both ask to attach.
        driver.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK
        )
    elif connection.dialect.name in _MYSQL:
        # It is set for the session, since TRUNCATE and DROP first end the transaction that they are in.
        connection.exec_driver_sql("SET SESSION TRANSACTION READ ONLY")


def _limit_time(connection: "Connection", deadline: float) -> None:
    """Have the database stop the next statement at the deadline."""
    driver = connection.connection.driver_connection
    milliseconds = math.ceil(1000 * min(max(deadline - time.monotonic(), 0.001), 2e6))
    if isinstance(driver, sqlite3.Connection):
        driver.set_progress_handler(lambda: time.monotonic() >= deadline, 10_000)
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
    elif getattr(connection.dialect, "is_mariadb", False):
        connection.exec_driver_sql(f"SET SESSION max_statement_time = {milliseconds / 1000}")
    elif connection.dialect.name in _MYSQL:
        connection.exec_driver_sql(f"SET SESSION max_execution_time = {milliseconds}")


def _without_secrets(message: str, url: "URL") -> str:
    secrets = [url.password or "", os.environ.get("PGPASSWORD", "")]
    for key, values in url.normalized_query.items():
        if re.search("pass|pwd|secret|token|key|odbc_connect", key, re.IGNORECASE):
            secrets += values
    spellings = {
        form for secret in filter(None, secrets) for form in (secret, quote(secret), quote_plus(secret))
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        message = message.replace(spelling, "***")
    return message.strip().partition("\n")[0][:300].rstrip(".")
