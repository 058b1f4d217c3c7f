"""Installs the build in a temporary folder, and uses it from there."""

import os
import re
import shutil
import unittest
from pathlib import Path

from workshop import BUILD, SOURCE, Workshop

CMAKE = Path(os.environ.get("CMAKE", "cmake"))
COMMANDS = ["os360fs", "mkvol", "chkvol", "dsutil"]


class Installation(Workshop):
    def setUp(self):
        super().setUp()
        self.prefix = self.folder / "usr"
        self.run_command(CMAKE, "--install", BUILD, "--prefix", self.prefix)

    def make_volume(self, name, serial):
        self.write("tree/PAY.SOURCE/HELLO", "HELLO, WORLD\n")
        self.run_command(self.prefix / "bin/mkvol", "-z", "--catalog", "--from", "tree", name, "2314", serial, "10")

    def test_another_project_finds_the_library_and_reads_with_qsam(self):
        project = SOURCE / "tests/examples/installed"
        self.assertLess(sum(len(path.read_text().splitlines()) for path in project.iterdir()), 30)
        self.run_command(CMAKE, "-S", project, "-B", "show", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.run_command(CMAKE, "--build", "show")
        self.make_volume("work.cckd", "WORK01")
        self.assertEqual(self.run_command("show/show", "work.cckd", "PAY.SOURCE(HELLO)"), "HELLO, WORLD\n")
        self.assertIn((project / "show.cpp").read_text(), (SOURCE / "docs/library.md").read_text())

    @unittest.skipUnless(os.access("/dev/fuse", os.W_OK), "FUSE is not available")
    def test_the_mount_helper_takes_what_mount_passes_from_fstab(self):
        self.make_volume("a b.cckd", "WORK01")
        self.make_volume("c d.cckd", "WORK02")
        (self.folder / "c d.cckd").chmod(0o444)
        (self.folder / "mnt").mkdir()
        helper = [self.prefix / "sbin/mount.fuse.os360fs", "a b.cckd", "mnt"]
        self.run_command(*helper, "-f", "-n")
        self.assertEqual(os.listdir(self.folder / "mnt"), [])
        self.assertIn("colour", self.run_command(*helper, "-o", "rw,colour", status=1))
        self.run_command(*helper, "-n", "-o", "rw,nosuid,nodev,relatime,noauto,nofail,_netdev,user=me,x-systemd.automount,source=c d.cckd,codepage=1047")
        self.addCleanup(self.run_command, "fusermount3", "-u", "mnt")
        self.assertEqual(self.read("mnt/volumes/WORK02/PAY.SOURCE/HELLO"), "HELLO, WORLD\n")

    def test_man_pages_name_every_option(self):
        for command in COMMANDS:
            page = (self.prefix / f"share/man/man1/{command}.1").read_text().replace("\\-", "-")
            usage = self.run_command(self.prefix / "bin" / command, "--help")
            for word in re.findall(r"--[a-z][a-z0-9-]+", usage) + re.findall(r"^  ([a-z_]+)\b", usage, re.MULTILINE):
                self.assertTrue(word in page, f"{command}.1 lacks {word}")
        for page in self.prefix.glob("share/man/*/*") if shutil.which("groff") else []:
            self.assertEqual(self.run_command("groff", "-man", "-ww", "-z", page), "")

    def complete(self, *words):
        script = f"""PATH={self.prefix}/bin:$PATH; . {self.prefix}/share/bash-completion/completions/$1
            COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _os360fs "$1" "${{@: -1}}" "${{@: -2:1}}"; echo "${{COMPREPLY[*]}}" """
        return self.run_command("bash", "-c", script, "bash", *words).split()

    def test_bash_completion(self):
        self.assertEqual(self.complete("chkvol", "--rep"), ["--repair"])
        self.assertEqual(self.complete("os360fs", "-o", "ro,sh"), ["ro,shadow="])
        self.assertEqual(self.complete("dsutil", "unc"), ["uncatalog"])
        self.assertIn("3390-3", self.complete("mkvol", "-z", "--owner", "ME", "new.cckd", "339"))

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "dpkg-dev is not installed")
    def test_the_package_depends_on_what_the_commands_load(self):
        self.run_command(CMAKE.with_name("cpack"), "--config", BUILD / "CPackConfig.cmake", "-B", self.folder, "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=gzip")
        (package,) = self.folder.glob("os360fs_*.deb")
        depends = self.run_command("dpkg-deb", "--field", package, "Depends")
        for name in "fuse3", "libfuse3", "libdeflate", "libbz2", "libspdlog", "libboost-program-options":
            self.assertRegex(depends, rf"(^|, ){name}")
        listing = self.run_command("dpkg-deb", "--contents", package)
        for path in [f"bin/{command}" for command in COMMANDS] + ["sbin/mount.fuse.os360fs"]:
            self.assertRegex(listing, rf"-rwxr-xr-x root/root .* \./usr/{path}\n")


if __name__ == "__main__":
    unittest.main()
