"""Turns any error that stops a command into one line and an exit status.

The user never sees a traceback. The status is never 1, because 1 means that a message was rejected.
"""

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
from rti_edi.model.secrets import mask_numbers, mask_url_password

_SIGNALLED = 128  # a shell reports a signal as this plus its number
_LONGEST_CAUSE = 200


class Terminated(KeyboardInterrupt):
    """Raised on SIGTERM. It is a ``KeyboardInterrupt``, so that the same clean-up runs as for Ctrl-C."""


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """Catch any error in the block, print it, and exit with the matching status."""
    try:
        with _raising_on_sigterm():
            yield
    except click.UsageError as error:  # it may quote a misplaced argument
        vars(error)["message"] = mask_url_password(error.message)
        raise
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
        error.__traceback__ = None  # release the frames, which hold whatever filled the memory
        _stop("There is not enough memory to continue, so the input has not been checked.")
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

    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = mask_numbers(f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE])
    where = f"{Path(frame.filename).name}, line {frame.lineno}"
    return f"Unexpected error ({cause}; {where}). This is a fault in rti-edi, not in the input."


@contextlib.contextmanager
def _raising_on_sigterm() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # only the main thread may handle signals
        yield
        return
    earlier = signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)


def _terminate(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second signal must not interrupt the clean-up
    raise Terminated


def _abandon_standard_output() -> None:
    """Flush standard output. If that fails, discard it, so that Python does not print an error as it exits."""
    try:
        if sys.stdout:  # it is None if the command was started with it closed
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
