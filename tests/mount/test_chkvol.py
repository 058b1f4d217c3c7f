"""The chkvol command: its output, its options and its exit status."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent
CHKVOL = Path(os.environ.get("OS360_BIN", TESTS.parent / "build" / "bin")).resolve() / "chkvol"
IMAGE = "journal-v1.cckd"


class Chkvol(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.image = self.folder / IMAGE
        self.journal = self.folder / (IMAGE + ".os360fs-journal")
        for path in (self.image, self.journal):
            shutil.copyfile(TESTS / "fixtures" / path.name, path)

    def chkvol(self, status, *arguments):
        done = subprocess.run([CHKVOL, *arguments], cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def make_stale(self):
        with self.image.open("r+b") as image:
            image.seek(100)
            image.write(b"\1")

    def test_a_journal_is_reported_and_then_finished(self):
        before = self.image.read_bytes()
        self.assertIn("an interrupted run left this journal", self.chkvol(1, IMAGE))
        self.assertEqual(self.image.read_bytes(), before)
        self.assertIn("repaired:", self.chkvol(0, "--repair", IMAGE))
        self.assertFalse(self.journal.exists())
        self.assertEqual(self.chkvol(0, IMAGE), f"{IMAGE}: clean (VOL001, 2311, 3 cylinders, 2 data sets)\n")
        self.assertEqual(self.chkvol(0, "-q", IMAGE), "")

    def test_a_stale_journal_is_applied_only_on_request(self):
        self.make_stale()
        self.assertIn("--apply-stale-journal", self.chkvol(1, "--repair", IMAGE))
        self.assertIn("2 data sets", self.chkvol(0, "--apply-stale-journal", IMAGE))

    def test_a_stale_journal_is_set_aside_whole(self):
        self.make_stale()
        saves = self.journal.read_bytes()
        self.assertIn("1 data set)", self.chkvol(0, "--set-aside-journal", IMAGE))
        self.assertEqual(Path(f"{self.journal}.aside").read_bytes(), saves)

    def test_an_image_in_use_is_not_repaired(self):
        with self.image.open("r+b") as image:
            before = image.read()
            self.assertIn("cannot repair", self.chkvol(2, "--repair", IMAGE))
        self.assertEqual(self.image.read_bytes(), before)

    def test_what_cannot_be_checked_does_not_stop_the_rest(self):
        (self.folder / "letter").write_text("Dear Sir,\n" * 100)
        output = self.chkvol(2, "letter", "absent", IMAGE)
        for expected in ("cannot check letter: ", "cannot check absent: ", "1 fault"):
            self.assertIn(expected, output)

    def test_a_wrong_command_line(self):
        self.assertIn("name an image", self.chkvol(2))
        self.assertIn("must follow", self.chkvol(2, "sf=x_*.cckd"))
        self.assertIn("choose one", self.chkvol(2, "--apply-stale-journal", "--set-aside-journal", IMAGE))


if __name__ == "__main__":
    unittest.main()
