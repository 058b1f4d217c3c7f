"""The images and the daemon of one run."""
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import ENVIRONMENT, wait_until

from .faults import Fault
from .shell import Shell
from .watchdog import Watchdog, abort_mount
from .world import DISKS, TAPE

IMAGES = ["one.cckd", "two.ckd", "three.cckd", "tape.aws"]
SANITIZER_REPORT = re.compile(r"^.*(\w+Sanitizer|runtime error:)", re.MULTILINE)


class Rig:
    def __init__(self, patience):
        self.dir = Path(tempfile.mkdtemp(prefix="os360-model-")).resolve()
        self.mnt = self.dir / "mnt"
        self.mnt.mkdir()
        self.daemon = None
        self.shells = []
        self.watchdog = Watchdog(lambda: abort_mount(self.mnt, self.daemon), patience)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.watchdog.watching():
            if self.daemon:
                abort_mount(self.mnt, self.daemon)
                self.daemon.wait()
            subprocess.run(["fusermount3", "-uzq", self.mnt], stderr=subprocess.DEVNULL)
            for shell in self.shells:
                shell.close()
        self.watchdog.close()
        shutil.rmtree(self.dir, ignore_errors=True)

    def new_shell(self):
        self.shells.append(Shell(self.dir, ENVIRONMENT))
        return self.shells[-1]

    def run(self, *words):
        """Runs a command that must succeed. No file of the mount may be open."""
        done = subprocess.run([str(word) for word in words], cwd=self.dir, env=ENVIRONMENT, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
        if done.returncode:
            raise Fault(f"{words[0]} fails", f"{' '.join(done.args)}\n{done.stdout}")

    def make_images(self, tracks, vtoc_tracks):
        for image, (serial, disk) in zip(IMAGES, DISKS.items()):
            options = ["-z"] * image.endswith(".cckd") + ["--catalog"] * (image == IMAGES[0])
            self.run("mkvol", *options, "--vtoc", vtoc_tracks, image, disk.device, serial, tracks // disk.cylinder_tracks)
        self.run("mkvol", IMAGES[-1], "tape", TAPE)

    def mount(self):
        """Inheritance from a removed file is turned off, since it depends on the clock. The first release has none."""
        usage = subprocess.run(["os360fs", "--help"], env=ENVIRONMENT, capture_output=True).stdout
        options = "rw,inherit=0" if b"inherit" in usage else "rw"
        with open(self.dir / "daemon.log", "ab") as log:
            self.daemon = subprocess.Popen(["os360fs", "-f", "-o", options, *IMAGES, self.mnt], cwd=self.dir, env=ENVIRONMENT,
                                           stdin=subprocess.DEVNULL, stderr=log)
        wait_until(lambda: f" {self.mnt} " in Path("/proc/self/mounts").read_text(errors="replace")
                   or self.daemon.poll() is not None, "the mount")
        self.check_daemon()

    def unmount(self):
        """The daemon must end well, and leave images in which chkvol finds nothing."""
        self.run("fusermount3", "-u", self.mnt)
        status, self.daemon = self.daemon.wait(), None
        self.check_log()
        if status:
            raise Fault("the daemon ends badly", f"exit status {status}")
        self.run("chkvol", *IMAGES)

    def log(self):
        path = self.dir / "daemon.log"
        return path.read_text(errors="replace") if path.exists() else ""

    def check_log(self):
        if report := SANITIZER_REPORT.search(log := self.log()):
            raise Fault("a sanitizer reports", log[report.start():][:8000])

    def check_daemon(self):
        """Raises the fault that explains any other: a hang, a sanitizer's report or the daemon's death."""
        if self.watchdog.fired:
            raise Fault("the mount hangs", f"a step took more than {self.watchdog.patience} s, so the mount was aborted")
        self.check_log()
        if self.daemon and self.daemon.poll() is not None:
            raise Fault("the daemon dies", f"exit status {self.daemon.returncode}")
