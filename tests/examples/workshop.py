"""What the tests of the examples and of the installation share."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["OS360_BUILD"]).resolve()
SOURCE = Path(__file__).resolve().parents[2]


class Workshop(unittest.TestCase):
    """Gives each test an empty folder, in which its commands run."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="os360-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_command(self, *words, status=0):
        done = subprocess.run(words, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
        if status is not None:
            self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def read(self, name):
        return (self.folder / name).read_text()
