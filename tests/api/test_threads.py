"""Threads that start together compile the same tables, and must neither hang nor differ from one thread.

The threads run in a new process, in which nothing has been compiled yet.
"""

import functools
import gc
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import rti_edi
from tests.support import FIXTURES, ROOT

PAYDAY = date(2026, 11, 30)
ENVELOPE = rti_edi.Envelope(sender="S", password="made-up", mode="test", prepared=datetime(2026, 11, 30, 9))
THREADS = 6


def checked(path, **options):
    return rti_edi.check(path, today=PAYDAY, **options).to_json()


def rewritten(path):
    return rti_edi.write(rti_edi.read(path), "xml", envelope=ENVELOPE, today=PAYDAY)


def jobs():
    for name in ("advice/payid-shared.xml", "xml/eps27.json", "bureau/clients-faulty.edi"):
        yield functools.partial(checked, FIXTURES / name)
        yield functools.partial(checked, FIXTURES / name, rules=FIXTURES / "own-rules" / "house")
        yield functools.partial(checked, FIXTURES / name, ledger=FIXTURES / "ledger" / "format-2.ledger")
    yield functools.partial(rewritten, FIXTURES / "xml" / "fps27.json")


def switch_threads_often():
    """A collection of garbage lets another thread run even in the middle of a function that is written in C."""
    sys.setswitchinterval(1e-5)
    gc.callbacks.append(lambda phase, info: time.sleep(0))
    gc.set_threshold(500, 10**6, 10**6)


def compare_threads_with_one():
    warnings.simplefilter("ignore")
    switch_threads_often()
    twice_each = [job for job in jobs() for _ in range(2)]
    with ThreadPoolExecutor(THREADS) as pool:
        together = list(pool.map(lambda job: job(), twice_each))
    alone = [job() for job in jobs()]
    print("same" if together[::2] == together[1::2] == alone else "different")


def test_threads_that_start_together_get_what_one_thread_gets():
    program = f"import {__name__} as threads; threads.compare_threads_with_one()"
    command = [sys.executable, "-X", "faulthandler", "-c", program]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "same\n", "")
