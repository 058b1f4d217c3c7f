"""Crashes of the daemon, and other programs on the same image."""
import errno
import os
import random
import signal
import subprocess
import threading
import unittest
from pathlib import Path

from harness import IN_CI, MountTest, cards, lines, main, needs, needs_hercules, wait_until

WAIT_FOR_DAEMON = "until flock -n disk true; do sleep 0.1; done"

# Answers as NFSv4 does when it holds no delegation.
LIKE_NFS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdarg.h>
#include <sys/vfs.h>
int fcntl64(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  long argument = va_arg(rest, long);
  va_end(rest);
  if (command == F_SETLEASE && argument != F_UNLCK) return errno = EAGAIN, -1;
  return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl64"))(file, command, argument);
}
int fstatfs64(int file, struct statfs64* status) {
  int result = ((int (*)(int, struct statfs64*))dlsym(RTLD_NEXT, "fstatfs64"))(file, status);
  status->f_type = NFS_SUPER_MAGIC;
  return result;
}
"""

# Stands in for a slow disk: every sync waits while the file "hold" exists.
HELD_SYNC = """
#include <sys/syscall.h>
#include <unistd.h>
int fsync(int file) {
  while (access(HOLD, F_OK) == 0) usleep(1000);
  return syscall(SYS_fsync, file);
}
"""


class Neighbours(MountTest):
    def make(self, flags="-z"):
        self.sh(f"mkdir -p in/lib; echo old > in/lib/a; mkvol --force --from in {flags} disk 3330 V 40")

    def preload(self, source):
        """What to put before a command so that these C functions replace the library's."""
        self.sh(f"cc -shared -fPIC -DHOLD='\"{self.dir}/hold\"' -o shim.so -x c - -ldl", input=source)
        return f"LD_PRELOAD={self.dir}/shim.so"

    def mark_open(self, name):
        with open(self.dir / name, "r+b") as image:
            image.seek(515)
            image.write(b"\xc1")

    def leased(self, name):
        inode = f":{(self.dir / name).stat().st_ino} "
        return any("LEASE" in line and inode in line for line in Path("/proc/locks").read_text().splitlines())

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

    def test_a_shell_hears_that_a_second_mount_keeps_its_save_out(self):
        self.make()
        with self.mounted("disk"):
            self.sh("mkdir other; os360fs -o ro disk other")
            refusal = self.attempt("echo new >> mnt/volumes/V/LIB/A")
            self.sh("fusermount3 -u other")
            self.assertIn("busy", refusal.stdout)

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

    def test_tar_backs_up_a_mounted_image(self):
        self.make()
        with self.mounted("disk") as mnt:
            self.sh("tar cf idle.tar disk")
            (mnt / "volumes/V/LIB/A").write_text("first\n")
            wait_until(lambda: not self.leased("disk"), "the end of the lease")
            self.sh("tar cf later.tar disk; echo second > mnt/volumes/V/LIB/A; : < disk; tar cf at-once.tar disk")
        for archive, text in (("idle", "old\n"), ("later", "first\n"), ("at-once", "second\n")):
            self.sh(f"tar xOf {archive}.tar > restored")
            with self.mounted("restored") as mnt:
                self.assertEqual((mnt / "volumes/V/LIB/A").read_text(), text)

    def test_an_idle_mount_keeps_a_second_from_writing_its_shadow_or_its_base(self):
        self.make()
        with self.mounted("-o shadow=changes disk") as mnt:
            self.sh("mkdir other")
            for arguments in ("disk", "-o shadow=changes disk"):
                self.assertIn("already mounted", self.fails(f"os360fs -o rw {arguments} other"))
            (mnt / "volumes/V/LIB/A").write_text("new\n")

    def test_no_shadow_file_is_started_or_written_over_a_writer(self):
        self.make()
        with open(self.dir / "disk", "r+b"), self.mounted("disk 'sf=over_*'"):
            self.assertIn("has the image open", self.log())
            self.assertFalse((self.dir / "over_1").exists())
        with self.mounted("disk 'sf=over_*'") as mnt:
            (mnt / "volumes/V/LIB/A").write_text("one\n")
        for name in ("disk", "over_1"):
            with open(self.dir / name, "r+b"):
                self.assertIn("has the image open", self.fails("os360fs -o rw,shadow=trial disk 'sf=over_*' mnt"))
            for saves_first in (False, True):
                with self.subTest(name, saves_first=saves_first), self.mounted("-o rw,shadow=trial disk 'sf=over_*'") as mnt:
                    if saves_first:
                        (mnt / "volumes/V/LIB/B").write_text("two\n")
                    with open(self.dir / name, "r+b"):
                        self.assertFalse((self.dir / "trial/disk_1.os360fs-journal").exists())
                        self.assert_errno(errno.EROFS, (mnt / "volumes/V/LIB/A").write_text, "three\n")

    def test_a_reader_of_the_base_does_not_stop_saves_to_a_shadow_file(self):
        self.make()
        with open(self.dir / "disk", "rb"), self.mounted("-o rw,shadow=trial disk") as mnt:
            (mnt / "volumes/V/LIB/A").write_text("new\n")

    @needs("hercules")
    def test_a_running_hercules_keeps_its_base(self):
        self.make()
        (self.dir / "h.cnf").write_text("ARCHMODE S/370\nMAINSIZE 2\nMAXCPU 1\nNUMCPU 1\n0150 3330 disk sf=disk_*\n")
        with subprocess.Popen(["hercules", "-d", "-f", "h.cnf"], cwd=self.dir, stdin=subprocess.DEVNULL,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as hercules:
            try:
                wait_until(lambda: str(self.dir / "disk") in self.attempt(f"ls -l /proc/{hercules.pid}/fd").stdout, "Hercules")
                self.assertIn("has the image open", self.fails("os360fs -o rw h.cnf mnt"))
                self.assertFalse((self.dir / "disk_1").exists())
            finally:
                hercules.kill()

    def test_a_shadow_file_started_over_an_idle_mount_stops_its_saves(self):
        self.make()
        with self.mounted("disk 'sf=over_*'") as mnt:
            self.sh("cp over_1 over_2")
            self.assert_errno(errno.EROFS, (mnt / "volumes/V/LIB/A").write_text, "new\n")
        self.assertTrue((self.dir / "over_1").exists())

    def test_a_tape_is_not_written_under_a_writer(self):
        self.sh("mkvol t.aws tape T")
        with self.mounted("t.aws") as mnt, open(self.dir / "t.aws", "r+b"):
            self.assert_errno(errno.EROFS, (mnt / "volumes/T/NEW").write_text, "new\n")

    def test_no_save_goes_to_a_replaced_or_removed_image(self):
        for arguments, change in (("disk", "cp disk copy; mv copy disk"), ("disk", "rm disk"), ("disk", "mv disk moved"),
                                  ("-o shadow=trial disk", "cp disk copy; mv copy disk"), ("-o shadow=trial disk", "rm -r trial")):
            self.sh("rm -rf trial")
            self.make()
            with self.subTest(arguments, change=change), self.mounted(arguments) as mnt:
                self.sh(change)
                self.assert_errno(errno.EROFS, (mnt / "volumes/V/LIB/A").write_text, "new\n")
                self.assertIn("replaced, moved or removed", self.log())
                self.assertEqual((mnt / "volumes/V/LIB/A").read_text(), "old\n")

    def test_a_renamed_image_gets_the_saves_made_so_far(self):
        for change, moved in (("mv old/disk moved", "moved"), ("mv old new", "new/disk")):
            for steps in (f"{change}; fusermount3 -u mnt", f"fusermount3 -u mnt; {change}"):
                with self.subTest(steps):
                    self.sh("rm -rf old new moved; mkdir old; mkvol -z old/disk 3350 V 100; seq 400000 > big")
                    self.sh(f"os360fs old/disk mnt; cp big mnt/volumes/V/BIG; {steps}")
                    self.sh(WAIT_FOR_DAEMON.replace("disk", moved))
                    self.assertEqual(list(self.dir.glob("old/*")), [])
                    with self.mounted(moved):
                        self.sh("cmp big mnt/volumes/V/BIG")
                    self.assert_sound(moved)

    def test_an_image_with_two_names_is_not_written(self):
        self.make()
        self.assertIn("has 2 hard links", self.fails("ln disk twin; os360fs -o rw twin mnt"))
        with self.mounted("-o rw,shadow=trial disk") as mnt:
            (mnt / "volumes/V/LIB/A").write_text("new\n")
        self.assertIn("trial/disk_1 belongs to it", self.fails("os360fs -o rw,shadow=trial twin mnt"))

    @needs("cc")
    def test_without_a_lease(self):
        self.make()
        mount = f"{self.preload(LIKE_NFS)} os360fs -o rw disk mnt"
        self.assertIn("no lease can be had", self.sh(mount))
        (self.mnt / "volumes/V/LIB/A").write_text("new\n")
        self.assertFalse((self.dir / "disk.os360fs-journal").exists())
        with open(self.dir / "disk", "r+b"):
            self.assert_errno(errno.EROFS, (self.mnt / "volumes/V/LIB/A").write_text, "newer\n")
            self.sh(f"fusermount3 -u mnt; {WAIT_FOR_DAEMON}")
            self.assertIn("has the image open", self.fails(mount))
        self.mark_open("disk")
        before = (self.dir / "disk").read_bytes()
        self.assertIn("is marked as open", self.fails(mount))
        self.assertIn("is marked as open", self.fails(mount.replace("rw", "rw,shadow=trial")))
        self.assertEqual(((self.dir / "disk").read_bytes(), os.listdir(self.dir / "trial")), (before, []))

    @needs("setpriv")
    @unittest.skipUnless(os.geteuid() == 0, "only root can give a file away")
    def test_another_users_image_has_no_lease(self):
        self.make()
        mount = "setpriv --bounding-set -lease os360fs -o rw disk mnt"
        self.assertIn("no lease can be had", self.sh(f"chown 65534 disk; {mount}; fusermount3 -u mnt; {WAIT_FOR_DAEMON}"))
        self.mark_open("disk")
        self.assertIn("is marked as open", self.fails(mount))

    @needs("cc")
    def test_a_script_can_wait_for_the_sync(self):
        preload = self.preload(HELD_SYNC)
        for options, written in (("rw", "disk"), ("rw,shadow=trial", "trial/disk_1")):
            self.make()
            journal = self.dir / f"{written}.os360fs-journal"
            self.sh(f"{preload} os360fs -o {options} disk mnt; touch hold; echo new > mnt/volumes/V/LIB/A; fusermount3 -u mnt")
            with subprocess.Popen(["sh", "-c", f"{WAIT_FOR_DAEMON}; test ! -e {journal}"], cwd=self.dir) as waiter:
                try:
                    self.assertTrue(journal.exists())
                    self.assertRaises(subprocess.TimeoutExpired, waiter.wait, 0.5)
                finally:
                    (self.dir / "hold").unlink()
                self.assertEqual(waiter.wait(60), 0)
            self.assert_sound("disk")


if __name__ == "__main__":
    main()
