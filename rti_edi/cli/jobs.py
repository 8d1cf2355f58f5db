"""``check --jobs``: checks files in worker processes.

Each worker writes one file's part of the report to a temporary folder, and the main process joins the parts in order.

No process is left waiting for one that has died. The pool notices if a worker dies, and each worker has a thread that
ends the worker if the main process dies. The main process handles Ctrl-C and SIGTERM, and kills its workers as it
exits.
"""

import contextlib
import functools
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import attrs

from rti_edi.cli.inputs import UnreadableInput, blaming_temporary_folder
from rti_edi.cli.output import CANNOT, encoded
from rti_edi.cli.progress import Progress, size_of
from rti_edi.cli.reporting import FileWriter, Reporting, check_file
from rti_edi.codec.options import Options
from rti_edi.codec.type_filter import TypeFilter
from rti_edi.codec.used_icrs import UsedIcrs
from rti_edi.model.errors import RtiError
from rti_edi.report.formats import Format, Summary

_MOST_WORKERS = 61  # as many as Windows can wait for


class _Part(NamedTuple):
    """What a worker found in one file."""

    path: Path  # the temporary file that has its entries of the report
    summary: Summary
    error: UnreadableInput | None
    only: TypeFilter | None
    used_icrs: UsedIcrs


def check_in_parallel(
    files: list[str], options: Options, new_form: Callable[[], Format], jobs: int
) -> Iterator[FileWriter]:
    """Check the files in worker processes, and yield a writer for each in order. ``new_form`` must be picklable."""
    only = options.only and TypeFilter(options.only.types)
    work = functools.partial(_work, attrs.evolve(options, only=only, used_icrs=UsedIcrs()), new_form)
    with tempfile.TemporaryDirectory() as folder, _pool(min(jobs, len(files), _MOST_WORKERS), folder) as pool:
        futures = deque(pool.submit(work, file, Path(folder, str(index))) for index, file in enumerate(files))
        for file in files:
            part = futures.popleft().result()
            if options.used_icrs is None or options.used_icrs.merge(part.used_icrs):
                yield functools.partial(_copy, file, options, part)
            else:  # an earlier file uses one of this file's ICRs. The worker could not know that, so check it again
                yield functools.partial(check_file, file, options)
            part.path.unlink()


def _copy(file: str, options: Options, part: _Part, report: Reporting) -> UnreadableInput | None:
    """Append a worker's part to the report, and return the error if the worker could not read the file."""
    if report.summary.messages and part.summary.messages:
        report.out.write(encoded(report.form.between))
    report.summary.merge(part.summary)
    if options.only and part.only:
        options.only.skipped += part.only.skipped
    with part.path.open("rb") as entries:
        shutil.copyfileobj(entries, report.out)
    report.progress.advance(size_of(file))
    return part.error


@contextlib.contextmanager
def _pool(size: int, folder: str) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(size, initializer=_start_worker, initargs=(folder,)) as pool:
        try:
            yield pool
        except BrokenProcessPool:
            raise RtiError(
                "A worker process died, perhaps because memory ran out, so the check is not finished. Try fewer --jobs."
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()  # otherwise closing the pool would wait for every remaining file
            raise


def _start_worker(folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_the_command, args=[folder], daemon=True).start()


def _end_with_the_command(folder: str) -> None:
    if command := multiprocessing.parent_process():
        command.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(CANNOT)


def _work(options: Options, new_form: Callable[[], Format], file: str, path: Path) -> _Part:
    """Check one file in a worker process, and write its part of the report to ``path``.

    Each call receives its own copy of the options, in which the counts of skipped messages and used ICRs are empty.
    """
    summary = Summary()
    with blaming_temporary_folder(), path.open("wb") as out:
        error = check_file(file, options, Reporting(new_form(), out, summary, Progress((), shown=False)))
    assert options.used_icrs is not None
    return _Part(path, summary, error, options.only, options.used_icrs)
