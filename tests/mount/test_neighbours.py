"""Crashes of the daemon, and other programs on the same image."""
import errno
import os
import random
import signal
import subprocess
import threading
import time

from harness import IN_CI, MountTest, cards, lines, main, needs_hercules, wait_until


class Neighbours(MountTest):
    def make(self, flags="-z"):
        self.sh(f"mkdir -p in/lib; echo old > in/lib/a; mkvol --force --from in {flags} disk 3330 V 40")

    def test_kill_during_cp(self):
        rounds = int(os.environ.get("OS360_KILL_ROUNDS", 30 if IN_CI else 200))
        chance = random.Random(360)
        for flags in ("-z", ""):
            self.make(flags)
            saved = {"LIB/A": "old\n"}
            for turn in range(rounds // 2):
                self.start("disk")
                killer = threading.Timer(chance.uniform(0.005, 0.06), self.daemon.kill)
                killer.start()
                while True:
                    name = chance.choice([f"LIB/M{number}" for number in range(8)] + ["SEQ1", "SEQ2"])
                    text = lines(f"{name} {turn} {chance.random()}", chance.choice([1, 50, 3000]))
                    (self.dir / "source").write_text(text)
                    if subprocess.run(["cp", "source", f"mnt/volumes/V/{name}"], cwd=self.dir, stderr=subprocess.DEVNULL).returncode:
                        break
                    saved[name] = text
                killer.join()
                self.assertEqual(self.daemon.wait(), -signal.SIGKILL, self.log())
                self.sh("fusermount3 -u mnt")
                with self.mounted("-o rw disk") as mnt:
                    found = {str(path.relative_to(mnt / "volumes/V")): path.read_text() for path in (mnt / "volumes/V").rglob("*") if path.is_file()}
                self.assertTrue(found in (saved, {**saved, name: text}), f"round {turn}, while saving {name}")
                saved = found
            self.assert_sound("disk")

    @needs_hercules
    def test_dasdcat_straight_after_unmounting(self):
        self.make()
        for turn in range(100):
            (self.dir / "source").write_text(f"TURN {turn}\n")
            self.sh("os360fs -o rw disk mnt; cp source mnt/volumes/V/LIB/A; fusermount3 -u mnt; dasdcat -i disk LIB/A > out 2> /dev/null || true")
            self.assertEqual((self.dir / "out").read_bytes(), cards(f"TURN {turn}\n"))

    @needs_hercules
    def test_a_reader_sees_every_save_and_the_mount_goes_on(self):
        self.make()
        with self.mounted("disk") as mnt:
            for text in ("FIRST\n", "SECOND\n"):
                (mnt / "volumes/V/LIB/A").write_text(text)
                self.assertEqual(self.dasdcat("disk", "LIB/A"), cards(text))

    def test_an_image_in_use_mounts_read_only(self):
        self.make()
        with open(self.dir / "disk", "r+b"):
            self.assertIn("has the image open", self.fails("os360fs -o rw disk mnt"))
            with self.mounted("disk") as mnt:
                self.assertIn("V is read-only: another program", self.log())
                self.assert_errno(errno.EROFS, (mnt / "volumes/V/LIB/A").write_text, "new\n")

    def test_a_second_mount_is_read_only_and_leaves_the_first_writable(self):
        self.make()
        with self.mounted("disk") as mnt:
            self.assertIn("already mounted", self.sh("mkdir other; os360fs disk other; fusermount3 -u other"))
            self.assertIn("mounted there already", self.fails("os360fs disk mnt"))
            self.assertIn("unmount it first", self.fails("mkvol --force disk 3330 V 5"))
            (mnt / "volumes/V/LIB/A").write_text("new\n")

    def test_a_writer_that_comes_later_takes_over(self):
        self.make("")
        with self.mounted("disk") as mnt:
            member = mnt / "volumes/V/LIB/A"
            member.write_text("SAVED HERE\n")
            self.assertEqual(member.read_text(), "SAVED HERE\n")
            with open(self.dir / "disk", "r+b") as image:
                image.seek(image.read().index("SAVED HERE".encode("cp037")))
                self.assert_errno(errno.EROFS, member.write_text, "new\n")
                image.write("THEIR WORK".encode("cp037"))
            wait_until(lambda: member.read_text() == "THEIR WORK\n", "the outside change")
        self.assert_sound("disk")

    def test_an_image_left_open_is_checked_and_written(self):
        self.make()
        with open(self.dir / "disk", "r+b") as image:
            image.seek(515)
            image.write(b"\xc1")
            image.seek(512 + 20)
            image.write(b"\x07" * 16)
        with self.mounted("-o rw disk") as mnt:
            (mnt / "volumes/V/LIB/B").write_text("new\n")
        self.assert_sound("disk")

    def test_sigterm_and_idleness_bring_the_image_up_to_date(self):
        self.make()
        journal = self.dir / "disk.os360fs-journal"
        self.start("disk")
        (self.mnt / "volumes/V/LIB/A").write_text("idle\n")
        wait_until(lambda: not journal.exists(), "the checkpoint")
        (self.mnt / "volumes/V/LIB/A").write_text("term\n")
        with open(self.mnt / "volumes/V/LIB/A", "wb", buffering=0) as unfinished:
            unfinished.write(b"half\n")
            self.daemon.terminate()
            self.assertEqual(self.daemon.wait(60), 0)
            self.assertRaises(OSError, unfinished.close)
        self.assertEqual((os.listdir(self.mnt), journal.exists()), ([], False))
        with self.mounted("disk") as mnt:
            self.assertEqual((mnt / "volumes/V/LIB/A").read_text(), "term\n")


if __name__ == "__main__":
    main()
