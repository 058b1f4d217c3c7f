"""Breaks a mount that has stopped answering, so that the calls which wait for it return."""
import contextlib
import ctypes
import faulthandler
import os
import threading
import time
from pathlib import Path

MNT_FORCE = 1


def abort_mount(mount_point, daemon):
    """Starts no process and opens nothing in the mount, since either could hang too."""
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        words = line.split()
        if words[4] == str(mount_point):
            with contextlib.suppress(OSError):
                Path("/sys/fs/fuse/connections", words[2].split(":")[1], "abort").write_text("1")
            ctypes.CDLL(None).umount2(os.fsencode(mount_point), MNT_FORCE)
    if daemon:
        daemon.kill()


class Watchdog:
    """Calls `abort` if a thread stays in one `watching()` block for `patience` seconds."""

    def __init__(self, abort, patience):
        self.abort = abort
        self.patience = patience
        self.fired = False
        self.entered = {}
        self.closed = threading.Event()
        threading.Thread(target=self.watch, daemon=True).start()

    @contextlib.contextmanager
    def watching(self):
        token = object()
        self.entered[token] = time.monotonic()
        try:
            yield
        finally:
            del self.entered[token]

    def is_overdue(self, seconds):
        return any(time.monotonic() - since > seconds for since in list(self.entered.values()))

    def watch(self):
        while not self.closed.wait(0.5):
            if self.is_overdue(self.patience) and not self.fired:
                self.fired = True
                self.abort()
            if self.is_overdue(2 * self.patience + 30):
                # Without the right to abort a connection, only the end of this process frees the kernel's locks.
                os.write(2, b"the mount hangs and cannot be aborted\n")
                faulthandler.dump_traceback()
                os._exit(1)

    def close(self):
        self.closed.set()
