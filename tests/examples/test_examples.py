"""Runs the example programs, and holds the library's pages to the tree."""

import re
import shutil
import socket
import subprocess
import time
import unittest

from workshop import BUILD, SOURCE, Workshop

DECK = "".join(f"{number:06} ACCOUNT {number * 7}\n" for number in range(0, 4000, 2))
DISK = "disk=work.cckd"


class Examples(Workshop):
    def setUp(self):
        super().setUp()
        self.write("deck.txt", DECK)
        self.run_command(BUILD / "bin/mkvol", "-z", "work.cckd", "2314", "WORK01", "20")

    def command(self, program, jcl, *devices):
        self.write("step.jcl", jcl)
        return [BUILD / "tests/examples" / program, "step.jcl", *devices]

    def copy(self, source, target, *devices, status=0):
        return self.run_command(*self.command("copy", f"//SYSUT1 DD {source}\n//SYSUT2 DD {target}\n", *devices), status=status)

    def load_master(self):
        self.copy("UNIT=2540", "DSN=MASTER,DISP=(,KEEP),SPACE=(TRK,(5,5)),\n//  DCB=(RECFM=FB,BLKSIZE=3200)", "reader=deck.txt", DISK)

    def cards_to_disk_to_tape_to_printer(self):
        self.run_command(BUILD / "bin/mkvol", "reel.aws", "tape", "TAPE01")
        self.load_master()
        self.copy("DSN=MASTER,DISP=SHR,VOL=SER=WORK01", "DSN=BACKUP,DISP=(,KEEP),UNIT=TAPE,VOL=SER=TAPE01", DISK, "tape=reel.aws")
        self.copy("DSN=BACKUP,DISP=OLD,VOL=SER=TAPE01", "SYSOUT=A", "tape=reel.aws", "printer=listing.txt")

    def test_one_program_copies_cards_to_disk_to_tape_to_printer(self):
        self.cards_to_disk_to_tape_to_printer()
        self.assertEqual(self.read("listing.txt"), DECK)
        self.assertIn("code D37", self.copy("UNIT=READER", "SPACE=(TRK,1)", "reader=deck.txt", DISK, status=1))

    @unittest.skipUnless(shutil.which("dasdseq") and shutil.which("hetget"), "Hercules is not installed")
    def test_hercules_reads_the_copies(self):
        self.cards_to_disk_to_tape_to_printer()
        self.run_command("dasdseq", "work.cckd", "MASTER", status=None)
        self.run_command("hetget", "reel.aws", "BACKUP", "1", status=None)
        cards = "".join(line.ljust(80) for line in DECK.splitlines()).encode("cp037")
        for name in "MASTER", "BACKUP":
            self.assertEqual((self.folder / name).read_bytes(), cards, name)

    def test_master_file_update(self):
        self.load_master()
        jcl = """\
//OLD      DD DSN=MASTER,DISP=(OLD,DELETE,KEEP),VOL=SER=WORK01
//NEW      DD DSN=MASTER2,DISP=(,KEEP,DELETE),DCB=*.OLD
//CHANGES  DD *
000000
000003 OPENED
002000 CHANGED
999999 LAST
"""
        self.run_command(*self.command("update", jcl, DISK))
        self.copy("DSN=MASTER2,DISP=SHR,VOL=SER=WORK01", "SYSOUT=B", DISK, "punch=new.txt")
        kept = [line for line in DECK.splitlines() if line[:6] not in ("000000", "002000")]
        self.assertEqual(self.read("new.txt").splitlines(), sorted([*kept, "000003 OPENED", "002000 CHANGED", "999999 LAST"]))

    def test_hand_made_channel_program(self):
        names = [f"M{number:03}" for number in range(150)]
        for name in names:
            self.write(f"tree/LIB/{name}", "TEXT\n")
        self.run_command(BUILD / "bin/mkvol", "-z", "--from", "tree", "lib.cckd", "2311", "LIB001", "20")
        output = self.run_command(*self.command("excp", "//LIBRARY DD DSN=LIB,DISP=SHR,VOL=SER=LIB001", "disk=lib.cckd"))
        self.assertEqual(output.split("\n#")[0].split(), names)
        self.assertIn("search key high, multi-track", output)

    def start_switch(self):
        jcl = "//LINES DD UNIT=EAST\n// DD UNIT=WEST\n//QUEUES DD DSN=QUEUES,DISP=MOD,VOL=SER=WORK01,SPACE=(TRK,2)"
        switch = subprocess.Popen(self.command("switch", jcl, DISK, "lines=socket"), cwd=self.folder)
        self.addCleanup(switch.wait)
        self.addCleanup(switch.kill)
        return switch

    def call(self):
        with socket.socket(socket.AF_UNIX) as line:
            deadline = time.monotonic() + 60
            while line.connect_ex(str(self.folder / "socket")) != 0:
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.01)
            line.settimeout(60)
            terminal = line.makefile("rwb", buffering=0)
        self.addCleanup(terminal.close)
        return terminal

    def test_message_switch_loses_nothing_when_it_is_killed(self):
        switch = self.start_switch()
        east = self.call()
        east.write(b"WEST are you there?\nNORTH hello\n")
        self.assertEqual(east.readline(), b"there is no terminal NORTH\r\n")
        switch.kill()
        switch.wait()

        switch = self.start_switch()
        east, west = self.call(), self.call()
        self.assertEqual(west.readline(), b"1 EAST: are you there?\r\n")
        west.write(b"AGAIN 1\nEAST yes\nSTOP\n")
        self.assertEqual(west.readline(), b"WEST are you there?\r\n")
        self.assertRegex(east.read(), rb"\d+ WEST: yes\r\n$")
        self.assertEqual(switch.wait(60), 0)


class Pages(unittest.TestCase):
    def test_each_mechanism_names_a_source_file_and_a_test_that_exist(self):
        page = (SOURCE / "docs/paper.md").read_text()
        rows = [line.strip("|").split("|") for line in page.splitlines() if line.startswith("| ") and "| Source |" not in line]
        for mechanism, _, sources, test in rows:
            with self.subTest(mechanism):
                for path in re.findall("`(.*?)`", sources) or ["no source"]:
                    self.assertTrue((SOURCE / path).is_file(), path)
                path, name = re.fullmatch(" `(.*)`: (.+) ", test).groups()
                cases = re.findall(r"TEST_CASE\w*\(.*?\) \{|def test_\w+", (SOURCE / "tests" / path).read_text(), re.DOTALL)
                self.assertTrue(any(name in case for case in cases), name)
        macros = """DCB OPEN CLOSE BUILD GETPOOL FREEPOOL GET PUT PUTX RELSE TRUNC FEOV CNTRL PRTOV SETL ESETL CHECK NOTE POINT
            FIND BLDL STOW RELEX FREEDBUF GETBUF FREEBUF WAIT READ WRITE EXCP QSAM BSAM QISAM BISAM BDAM BPAM QTAM BTAM"""
        self.assertEqual(set(macros.split()) - set(re.findall(r"\w+", " ".join(row[0] for row in rows))), set())


if __name__ == "__main__":
    unittest.main()
