"""What the tests through a real mount share. CTest sets OS360_BIN and OS360_SHARED."""
import contextlib
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("OS360_BIN", ROOT / "build/bin")).resolve()
SHARED = Path(os.environ.get("OS360_SHARED", ROOT.parent / "shared")).resolve()
CORPUS = SHARED / "corpus"
ENVIRONMENT = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}", "LC_ALL": "C.UTF-8"}
IN_CI = "CI" in os.environ

needs_corpus = unittest.skipUnless(CORPUS.is_dir(), "the corpus of real volumes is absent")


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return unittest.skipIf(missing, f"not installed: {' '.join(missing)}")


needs_hercules = needs("dasdls")


def digest(data):
    return hashlib.sha256(data).hexdigest()[:12]


def lines(text, count):
    return "".join(f"{text} {number:04}\n" for number in range(1, count + 1))


def cards(text):
    """Lines of text as 80-byte records."""
    return b"".join(line.ljust(80).encode("cp037") for line in text.splitlines())


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.002)


class MountTest(unittest.TestCase):
    """Each test runs in a folder of its own, self.dir, which holds the mount point self.mnt."""

    maxDiff = 2000
    needs_fuse = True

    def setUp(self):
        if self.needs_fuse and not os.access("/dev/fuse", os.R_OK | os.W_OK):
            self.skipTest("/dev/fuse cannot be used")
        self.dir = Path(tempfile.mkdtemp(prefix="os360-test-"))
        self.dir.chmod(0o755)
        self.mnt = self.dir / "mnt"
        self.mnt.mkdir()
        self.daemon = None
        self.addCleanup(self.clean_up)

    def clean_up(self):
        if self.needs_fuse:
            subprocess.run(["fusermount3", "-uzq", self.mnt], stderr=subprocess.DEVNULL)
        if self.daemon:
            self.daemon.kill()
            self.daemon.wait()
        shutil.rmtree(self.dir, ignore_errors=True)

    def attempt(self, command, **options):
        """Runs a bash command in self.dir, with our commands on PATH; standard error joins the output."""
        options.setdefault("input", "")
        return subprocess.run(["bash", "-eo", "pipefail", "-c", command], cwd=self.dir, env=ENVIRONMENT, timeout=240,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace", **options)

    def sh(self, command, **options):
        """The output of a command that must succeed."""
        result = self.attempt(command, **options)
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout}{self.log()}")
        return result.stdout

    def fails(self, command, **options):
        """The output of a command that must fail."""
        result = self.attempt(command, **options)
        self.assertNotEqual(result.returncode, 0, f"{command} succeeded\n{result.stdout}")
        return result.stdout

    def copy(self, *names):
        """Writable copies in self.dir of corpus files such as disk/dat314.2314.cckd; returns their names."""
        for name in names:
            shutil.copyfile(CORPUS / name, self.dir / Path(name).name)
        return " ".join(Path(name).name for name in names)

    def start(self, arguments, **options):
        """Mounts on self.mnt, with the daemon as self.daemon."""
        with open(self.dir / "daemon.log", "wb") as log:
            self.daemon = subprocess.Popen(["os360fs", "-f", *shlex.split(arguments), self.mnt], cwd=self.dir,
                                           env=ENVIRONMENT, stdin=subprocess.DEVNULL, stderr=log, **options)
        mounted = lambda: f" {self.mnt} " in Path("/proc/self/mounts").read_text(errors="replace")
        wait_until(lambda: mounted() or self.daemon.poll() is not None, "the mount")
        self.assertIsNone(self.daemon.poll(), self.log())

    def stop(self):
        """Unmounts and waits for the daemon, which must end well."""
        self.sh("fusermount3 -u mnt")
        self.assertEqual(self.daemon.wait(120), 0, self.log())
        self.daemon = None

    @contextlib.contextmanager
    def mounted(self, arguments, **options):
        self.start(arguments, **options)
        yield self.mnt
        self.stop()

    def log(self):
        path = self.dir / "daemon.log"
        return path.read_text(errors="replace") if path.exists() else ""

    def last_error(self):
        return (self.mnt / ".system/errors").read_text().splitlines()[-1]

    def xattr(self, path, name):
        return os.getxattr(self.mnt / path, "user." + name).decode()

    def assert_errno(self, number, action, *arguments):
        with self.assertRaises(OSError) as caught:
            action(*arguments)
        self.assertEqual(os.strerror(caught.exception.errno), os.strerror(number), self.log())

    def assert_sound(self, image):
        """chkvol finds nothing, and neither does Hercules in a compressed disk."""
        self.sh(f"chkvol {image}")
        path = self.dir / image.split()[0]
        with open(path, "rb") as file:
            compressed = file.read(8) == b"CKD_C370"
        if compressed and shutil.which("cckdcdsk"):
            self.assertNotIn("HHCCU", self.attempt(f"cckdcdsk -3 -ro {path}").stdout)

    def dasdcat(self, image, member):
        """The bytes of LIBRARY/MEMBER as Hercules reads them."""
        return subprocess.run(["dasdcat", "-i", *shlex.split(image), member], cwd=self.dir, capture_output=True,
                              stdin=subprocess.DEVNULL).stdout

    def check_corpus(self, *images):
        output = self.sh(f"{SHARED}/tools/check-corpus os360fs " + " ".join(map(str, images)))
        self.assertRegex(output, r"[1-9]\d* passed, 0 failed")


def main():
    """Runs the file's tests. Status 77 tells CTest that some were skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else 77 if result.skipped else 0)
