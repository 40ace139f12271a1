import os

# Workers of pytest-xdist would otherwise each start a thread a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests read UTF-8 files without saying so, and their workers on Windows would assume a code page.
os.environ.setdefault("PYTHONUTF8", "1")

import shutil

import pytest
from playwright.sync_api import sync_playwright

from regreport.grading.marking import mark
from regreport.grading.task import Task


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "postgres", "mariadb"} & set(item.fixturenames):
            item.add_marker(pytest.mark.system)


@pytest.fixture(scope="session")
def browser():
    # With none of these, Playwright looks for its own.
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
        yield chromium
        chromium.close()


@pytest.fixture
def in_process(monkeypatch):
    """Marks without starting a process, which takes seconds. test_isolation.py tests the processes."""

    def mark_all(setting, jobs):
        tables = [setting.table if job.table is None else job.table for job in jobs]
        return [mark(Task(setting.brief, table), job.entry) for job, table in zip(jobs, tables, strict=True)]

    monkeypatch.setattr("regreport.grading.batch.mark_all", mark_all)
