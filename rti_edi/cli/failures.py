"""Whatever stops a command becomes one line and an exit status: never a traceback, and never 1, which is a verdict."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import NoReturn

import click

from rti_edi.cli.output import CANNOT, complain
from rti_edi.model.errors import RtiError

_SIGNALLED = 128  # a shell reports a signal as this plus its number
_LONGEST_CAUSE = 200


class Terminated(KeyboardInterrupt):
    """SIGTERM, raised as Ctrl-C is so that the same cleaning up runs."""


@contextlib.contextmanager
def reported() -> Iterator[None]:
    try:
        with _raising_on_sigterm():
            yield
    except (click.ClickException, click.Abort, click.exceptions.Exit):
        raise
    except Terminated:
        _stop("terminated", _SIGNALLED + signal.SIGTERM)
    except KeyboardInterrupt:
        _stop("interrupted", _SIGNALLED + signal.SIGINT)
    except BrokenPipeError:
        _abandon_standard_output()
        sys.exit(CANNOT)
    except (OSError, RtiError) as error:
        _stop(error)
    except MemoryError as error:
        error.__traceback__ = None  # its frames hold what filled the memory
        _stop("There is not enough memory to go on, so this is no verdict.")
    except Exception as error:
        if sys.flags.dev_mode:
            sys.excepthook(type(error), error, error.__traceback__)
        _stop(_unexpected(error))


def _stop(problem: str | Exception, status: int = CANNOT) -> NoReturn:
    _abandon_standard_output()
    with contextlib.suppress(OSError):
        complain(problem)
    sys.exit(status)


def _unexpected(error: Exception) -> str:
    import traceback

    from rti_edi.model.secrets import mask_numbers

    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = mask_numbers(f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE])
    where = f"{Path(frame.filename).name}, line {frame.lineno}"
    return f"Unexpected error ({cause}; {where}). This is a fault in rti-edi, and no verdict on the input."


@contextlib.contextmanager
def _raising_on_sigterm() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # only that one may handle signals
        yield
        return
    earlier = signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)


def _terminate(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the cleaning up short
    raise Terminated


def _abandon_standard_output() -> None:
    """If what is buffered cannot be written, keep Python from trying again, noisily, as it exits."""
    try:
        if sys.stdout:  # it is None if the command was started with it closed
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
