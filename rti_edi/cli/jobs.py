"""``check --jobs``: each worker writes a file's entries to a private folder, and they are joined in order."""

import functools
import multiprocessing
import shutil
import signal
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from rti_edi.cli.check import check_file
from rti_edi.cli.output import encoded
from rti_edi.cli.progress import Progress, size_of
from rti_edi.codec.options import Options
from rti_edi.report import formats
from rti_edi.report.formats import Format, Summary


def check_in_parallel(
    files: list[str],
    how: Options,
    format_name: str,
    form: Format,
    out: IO[bytes],
    summary: Summary,
    jobs: int,
    progress: Progress,
    problem: Callable[[OSError], None],
) -> None:
    out.flush()  # or a forked worker would inherit what is buffered
    # Ctrl-C is for the parent, which ends the workers as it leaves the pool.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.Pool(min(jobs, len(files)), signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool,
    ):
        tasks = [(file, Path(folder, str(index))) for index, file in enumerate(files)]
        work = functools.partial(_work, how, format_name, form.colour)
        for (file, part), (counts, error) in zip(tasks, pool.imap(work, tasks), strict=True):
            if summary.messages and counts.messages:
                out.write(encoded(form.between))
            summary.merge(counts)
            with part.open("rb") as entries:
                shutil.copyfileobj(entries, out)
            part.unlink()
            progress.advance(size_of(file))
            if error:
                problem(error)


def _work(how: Options, format_name: str, colour: bool, task: tuple[str, Path]) -> tuple[Summary, OSError | None]:
    file, part = task
    summary = Summary()
    with part.open("wb") as out:
        return summary, check_file(
            file, how, formats.named(format_name, colour), out, summary, Progress((), shown=False)
        )
