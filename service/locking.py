"""Locks that the operating system frees when their holder dies."""

import time
from pathlib import Path
from typing import IO

from service.errors import RunError


def take_lock(path: Path, wait: float = 0.0) -> IO[str] | None:
    """The open file that holds the lock, or None if another process keeps it."""
    import fcntl  # not at the top: the offline commands also run on Windows

    file, deadline = path.open("a"), time.monotonic() + wait
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                file.close()
                return None
            time.sleep(0.05)
        else:
            return file


def claim_data_dir(data_dir: Path) -> IO[str]:
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = take_lock(data_dir / "lock", wait=1.0)
    except OSError as error:
        raise RunError(f"cannot use service.data_dir, {data_dir}: {error.strerror}") from None
    if lock is None:
        raise RunError(f"another daemon is already using {data_dir}")
    return lock
