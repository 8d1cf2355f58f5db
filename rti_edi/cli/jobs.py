"""``check --jobs``: checks files in worker processes.

Each worker writes one file's part of the report to a temporary folder, and the main process joins the parts in order.

Neither side can wait for ever for the other. The pool notices if a worker dies, and each worker has a thread that ends
it if the main process dies. The main process handles Ctrl-C and SIGTERM, and kills its workers as it exits.
"""

import contextlib
import functools
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from rti_edi.cli.inputs import UnreadableInput, blaming_temporary_folder
from rti_edi.cli.output import CANNOT, encoded
from rti_edi.cli.progress import Progress, size_of
from rti_edi.cli.reporting import Reporting, check_file
from rti_edi.codec.options import Options
from rti_edi.model.errors import RtiError
from rti_edi.report.formats import Format, Summary

_MOST_WORKERS = 61  # as many as Windows can wait for


def check_in_parallel(
    files: list[str], options: Options, report: Reporting, new_form: Callable[[], Format], jobs: int
) -> Iterator[UnreadableInput | None]:
    """Do the work of ``check_file`` for each file, and yield its result. ``new_form`` must be picklable."""
    report.out.flush()  # otherwise a forked worker would inherit the buffered output
    with tempfile.TemporaryDirectory() as folder, _pool(min(jobs, len(files), _MOST_WORKERS), folder) as pool:
        parts = [Path(folder, str(index)) for index in range(len(files))]
        work = functools.partial(_work, options, new_form)
        futures = [pool.submit(work, file, part) for file, part in zip(files, parts, strict=True)]
        for file, part, future in zip(files, parts, futures, strict=True):
            summary, error = future.result()
            if report.summary.messages and summary.messages:
                report.out.write(encoded(report.form.between))
            report.summary.merge(summary)
            with part.open("rb") as entries:
                shutil.copyfileobj(entries, report.out)
            part.unlink()
            report.progress.advance(size_of(file))
            yield error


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


def _work(
    options: Options, new_form: Callable[[], Format], file: str, part: Path
) -> tuple[Summary, UnreadableInput | None]:
    summary = Summary()
    with blaming_temporary_folder(), part.open("wb") as out:
        return summary, check_file(file, options, Reporting(new_form(), out, summary, Progress((), shown=False)))
