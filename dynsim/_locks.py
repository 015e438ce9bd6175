"""Locks between processes. The system lifts one when its file is closed, however the holder ends."""

import io
import sys


def try_lock(file: io.FileIO) -> bool:
    """Lock `file` unless another holds it. Raises `OSError` where the file system has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**40)  # Its locks shut readers out too, so this one is far past the end.
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
