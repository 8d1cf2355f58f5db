"""Puts a batch of documents in a folder, so that no interruption leaves part of it looking like the whole.

The documents are first written to a hidden staging folder. If the target is new, the staging folder is beside it and
becomes it by one rename. If the target exists, the staging folder is inside it, and the documents are moved out one
by one. An error, Ctrl-C or SIGTERM takes back those that were moved.

Only SIGKILL or a power cut can leave a staging folder behind. Its name says which batch it was for, so the same command
knows it: that passes over the documents that are in place, moves the rest, and removes what was left.
"""

import contextlib
import filecmp
import hashlib
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from rti_edi.cli.output import DRAFT_PREFIX, MOVING, WRITING, new_file
from rti_edi.model.errors import UsageError


def write_batch(folder: Path, names: list[str], documents: Iterable[tuple[str, bytes]], private: bool) -> None:
    """Write all the documents, or none. No file is ever overwritten. ``private`` ones are for their owner only."""
    is_new = not folder.exists()
    home = folder.parent if is_new else folder
    prefix = _prefix(folder, names)
    staging = home / f"{prefix}{os.urandom(4).hex()}{WRITING}"
    try:
        with _blaming(folder):
            staging.mkdir(parents=True)
            for name, content in documents:
                with new_file(staging / name, private) as file:
                    file.write(content)
            if is_new:
                staging.rename(folder)
            else:
                with _locked(folder):
                    was_interrupted = any(folder.glob(f"{prefix}*{MOVING}"))
                    _move(staging, folder, _still_to_move(staging, folder, names, was_interrupted))
                    _remove(folder.glob(f"{prefix}*{MOVING}"))
    finally:
        _remove([staging, staging.with_suffix(MOVING)])
    _remove([*folder.glob(f"{prefix}*"), *folder.parent.glob(f"{prefix}*")])


def _prefix(folder: Path, names: list[str]) -> str:
    batch = ascii([folder.resolve().name, *names])
    return f"{DRAFT_PREFIX}{hashlib.sha256(batch.encode()).hexdigest()[:12]}-"


def _still_to_move(staging: Path, folder: Path, names: list[str], was_interrupted: bool) -> list[str]:
    """The documents that are not yet in the folder. Any that is there must be the very one that would be written."""
    present = [name for name in names if os.path.lexists(folder / name)]
    taken = [name for name in present if not _is_same_file(folder / name, staging / name)]
    if present == names and not was_interrupted:
        taken = taken or present  # the whole batch was written before, and may have been sent since
    if taken:
        raise UsageError(f"{folder / taken[0]} exists, and is never overwritten. Nothing was written.")
    return sorted(set(names) - set(present))


def _is_same_file(existing: Path, staged: Path) -> bool:
    return existing.is_file() and filecmp.cmp(existing, staged, shallow=False)


def _move(staging: Path, folder: Path, names: list[str]) -> None:
    staging = staging.rename(staging.with_suffix(MOVING))
    moved = []
    try:
        for name in names:
            if os.path.lexists(folder / name):  # another program has just made it, and a rename would replace it
                raise UsageError(f"{folder / name} exists, and is never overwritten. Nothing was written.")
            moved.append(folder / name)  # first, since a signal may come just after the rename
            (staging / name).rename(folder / name)
    except BaseException:
        for path in moved:
            path.unlink(missing_ok=True)
        raise


def _remove(folders: Iterable[Path]) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for any other command that is moving documents in, so as not to take its batch for an interrupted one."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # some network folders have no locks
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    """Name the user's folder in an error, and not a hidden one that is gone by the time it is read."""
    try:
        yield
    except OSError as error:
        error.filename = str(folder)
        raise
