"""Writes a batch of documents to a folder, so that an interrupted batch can never be mistaken for a complete one.

The documents are first written to a hidden staging folder. If the target folder is new, the staging folder is created
beside it and then renamed. If the target exists, the staging folder is created inside it, and the documents are moved
out one by one. After an error, Ctrl-C or SIGTERM, the documents that were already moved are deleted.

Only SIGKILL or a power cut can leave a staging folder behind. Its name identifies the batch. If the same command is
repeated, it skips the documents that are already in place, moves the rest, and deletes the old staging folder.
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
    """Write all the documents, or none of them.

    Args:
        folder: The target folder. It is created if necessary.
        names: The file name of each document.
        documents: The name and content of each document.
        private: Whether only the owner may read the files.

    Raises:
        UsageError: A file already exists. No file is ever overwritten.
    """
    is_new = not folder.exists()
    home = folder.parent if is_new else folder
    prefix = _prefix(folder, names)
    staging = home / f"{prefix}{os.urandom(4).hex()}{WRITING}"
    try:
        with _errors_naming(folder):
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
    """Return the names of the documents that are not yet in the folder.

    Raise ``UsageError`` if a file that is already there differs from the staged one, or if an earlier command wrote the
    whole batch.
    """
    present = [name for name in names if os.path.lexists(folder / name)]
    taken = [name for name in present if not _is_same_file(folder / name, staging / name)]
    if present == names and not was_interrupted:
        taken = taken or present  # an earlier command wrote the whole batch, which may have been sent since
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
            moved.append(folder / name)  # before the rename, in case a signal arrives just after it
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
    """Lock the folder, so that another command's unfinished batch is not mistaken for an interrupted one."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # some network folders have no locks
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def _errors_naming(folder: Path) -> Iterator[None]:
    """Make an ``OSError`` name the user's folder, and not the hidden staging folder."""
    try:
        yield
    except OSError as error:
        error.filename = str(folder)
        raise
