"""Indexed sequential and direct data sets through a real mount."""
import errno
import json
import os
import random
import re
import struct
from pathlib import Path

from harness import CORPUS, MountTest, main, needs, needs_corpus

MASTER = "mnt/catalog/PAY/MASTER"


def record(number, text="OLD"):
    return f" {number:06} {text}\n"


class Indexed(MountTest):
    def setUp(self):
        super().setUp()
        self.sh("mkvol -z --catalog work.cckd 2314 WORK01 30")
        self.start("work.cckd")
        self.sh(f"mkdir mnt/catalog/PAY; dsutil alloc {MASTER} DSORG=IS RECFM=FB LRECL=80 KEYLEN=6 RKP=1 SPACE=CYL,1")
        self.master = self.dir / MASTER
        self.all = self.master / ".all"

    def load(self, numbers):
        self.all.write_text("".join(map(record, numbers)))

    def finish(self):
        self.stop()
        self.assert_sound("work.cckd")

    def test_a_file_for_each_key(self):
        self.load([30, 10, 20])
        (self.master / "000015").write_text(record(15, "NEW"))
        (self.master / "000020").write_text(record(20, "CHANGED"))
        (self.master / "000010").unlink()
        self.assertEqual(os.listdir(self.master), ["000015", "000020", "000030"])
        self.assertEqual(self.all.read_text(), record(15, "NEW") + record(20, "CHANGED") + record(30))
        self.assertEqual((self.mnt / ".binary/volumes/WORK01/PAY.MASTER/000030").read_bytes(),
                         record(30)[:-1].ljust(80).encode("cp037"))
        (self.master / "000010").write_text(record(10, "BACK"))
        self.assertEqual(self.sh(f"head -1 {MASTER}/.all"), record(10, "BACK"))
        self.sh(f"rm -r {MASTER}")
        self.assertEqual(os.listdir(self.mnt / "volumes/WORK01"), ["SYSCTLG"])
        self.finish()

    def test_refusals_change_nothing(self):
        self.load([10, 20])
        for name, text, reason in [("000010", record(11), "has the key 000011"),
                                   ("000012", record(12) * 2, "exactly one record"),
                                   ("0000123", record(12), "cannot be a key"),
                                   (".all", record(5) + record(6) + record(5), "line 3 repeats the key 000005 of line 1")]:
            self.assertRaises(OSError, (self.master / name).write_text, text)
            self.assertIn(reason, self.last_error())
        self.assert_errno(errno.EPERM, os.rename, self.master / "000010", self.master / "000011")
        self.assert_errno(errno.ENOTEMPTY, os.setxattr, self.master, "user.keylen", b"5")
        self.assert_errno(errno.ENOSPC, self.load, range(50000))
        self.assertEqual(self.all.read_text(), record(10) + record(20))
        self.finish()

    def test_a_load_sorts_and_grows(self):
        numbers = list(range(9000))
        random.Random(1).shuffle(numbers)
        self.load(numbers)
        self.assertEqual(self.all.read_text(), "".join(map(record, range(9000))))
        self.assertEqual(os.listdir(self.master), [f"{number:06}" for number in range(9000)])
        self.finish()

    def test_full_overflow_is_reorganised(self):
        self.load(range(0, 4000, 10))
        full = set()
        for number in range(1, 1500, 10):
            (self.master / f"{number:06}").write_text(record(number))
            full.add(self.xattr(self.master, "rorg1"))
        self.assertEqual(full, {"0", "1"})
        (self.master / "003990").write_text(record(3990, "LAST"))
        row = json.loads(self.sh(f"dsutil ls --json {MASTER}"))
        self.assertLessEqual({"rorg1", "rorg2", "rorg3"}, set(row[0] if isinstance(row, list) else row))
        before = self.all.read_text()
        self.assertEqual(len(before.splitlines()), 550)
        self.assertIn("550 records loaded", self.sh(f"dsutil reorg {MASTER}"))
        self.assertEqual(self.all.read_text(), before)
        self.finish()

    def test_mkdir_and_attributes(self):
        names = self.mnt / "catalog/PAY/NAMES"
        names.mkdir()
        os.setxattr(names, "user.dsorg", b"IS")
        self.assertRaises(OSError, (names / "a").write_text, "a\n")
        self.assertIn("user.keylen", self.last_error())
        for name, value in [("recfm", b"VB"), ("lrecl", b"200"), ("keylen", b"10"), ("rkp", b"5")]:
            os.setxattr(names, "user." + name, value)
        for text in [" de Vries  1", " a/b       2", " de Vries  longer than before"]:
            (names / text[1:11].rstrip().replace("/", "%61")).write_text(text + "\n")
        self.assertEqual(os.listdir(names), ["a%61b", "de Vries"])
        self.sh("sed -i s/longer/shorter/ 'mnt/catalog/PAY/NAMES/de Vries'; cd mnt/catalog/PAY/NAMES; rm a*")
        self.assertEqual((names / ".all").read_text(), " de Vries  shorter than before\n")
        self.finish()

    @needs("vim")
    def test_vim_leaves_no_keys(self):
        self.load([10])
        self.sh(f"vim -u NONE -N -es -c 's/OLD/NEW/' -c wq {MASTER}/000010")
        self.assertEqual(self.all.read_text(), record(10, "NEW"))
        self.assertEqual(os.listdir(self.master), ["000010"])

    def test_separate_areas(self):
        self.sh("dsutil alloc mnt/volumes/WORK01/AREAS DSORG=IS KEYLEN=6 RKP=1 OPTCD=R SPACE=CYL,3 INDEX=1 OVFLOW=2")
        areas = self.mnt / "volumes/WORK01/AREAS"
        (areas / "000001").write_text(record(1))
        self.assertEqual([self.xattr(areas, name) for name in ("extents", "optcd", "rorg2")], ["3", "IYR", "40"])
        self.assert_errno(errno.EPERM, (areas / "000001").unlink)
        self.assertIn("OPTCD=L", self.last_error())
        self.finish()


class Large(MountTest):
    def test_a_million_records(self):
        self.sh("mkvol -z big.cckd 3390 BIG001 200")
        with self.mounted("big.cckd"):
            self.sh("dsutil alloc mnt/volumes/BIG001/BIG DSORG=IS LRECL=80 KEYLEN=7 RKP=1 SPACE=CYL,150;"
                    "seq -f ' %07.0f RECORD' 1000000 > mnt/volumes/BIG001/BIG/.all")
        with self.mounted("big.cckd"):
            def excps():
                return int(re.search(r"^BIG001\s+(\d+)", (self.mnt / ".system/stats").read_text(), re.M)[1])
            before = excps()
            self.assertEqual((self.mnt / "volumes/BIG001/BIG/0765432").read_text(), " 0765432 RECORD\n")
            self.assertIn(excps() - before, range(1, 6))
            self.assertEqual(self.sh("ls -f mnt/volumes/BIG001/BIG | wc -l"), "1000002\n")
            peak = int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{self.daemon.pid}/status").read_text())[1])
            if "asan" not in Path(f"/proc/{self.daemon.pid}/maps").read_text():
                self.assertLess(peak, 256 * 1024)


@needs_corpus
class Corpus(MountTest):
    def test_expected_values(self):
        self.check_corpus(*sorted(CORPUS.glob("isam/is2314-?.2314.cckd")))

    def test_three_volumes(self):
        with self.mounted(self.copy(*(f"isam/ism00{number}-2.2314.cckd" for number in (1, 2, 3)))):
            keys = [int(line[1:256]) for line in (self.mnt / "catalog/IS/F/MULTIVOL/.all").read_text().splitlines()]
            self.assertEqual((len(keys), keys), (5520, sorted(set(keys))))
            self.assertEqual([int(name) for name in os.listdir(self.mnt / "volumes/ISM002/IS.F.MULTIVOL")], keys)

    def test_reorganising_keeps_every_record(self):
        image = self.copy("isam/is2314-2.2314.cckd")
        self.assert_sound(image)
        with self.mounted(image):
            before = self.sh("cksum mnt/.rdw/volumes/IS2314/*/.all")
            self.sh("dsutil reorg mnt/volumes/IS2314/*")
            self.assertEqual(self.sh("cksum mnt/.rdw/volumes/IS2314/*/.all"), before)
        self.assert_sound(image)

    def test_direct_blocks_are_updated_in_place(self):
        image = self.copy("disk/dat314.2314.cckd")
        with self.mounted(image):
            for name, offset in [("DA.F", 1499), ("DA.FKEY", 508 + 7), ("DA.VKEY", 30), ("DA.U", 200)]:
                path = self.mnt / "volumes/DAT314" / name
                old = path.read_bytes()
                with open(path, "r+b") as file:
                    file.seek(offset)
                    file.write(b"\1\2")
                self.assertEqual(path.read_bytes(), old[:offset] + b"\1\2" + old[offset + 2:])
            keyed = (self.mnt / ".rdw/volumes/DAT314/DA.VKEY").read_bytes()
            self.assertEqual(keyed[:16], struct.pack(">HH8sHH", 130, 0, "KEY00001".encode("cp037"), 118, 0))
            self.assertEqual((self.mnt / "volumes/DAT314/DA.FKEY").stat().st_size, 40 * 508)
            self.assertRaises(OSError, (self.mnt / "volumes/DAT314/DA.U").write_bytes, b"short")
        self.assert_sound(image)


class Direct(MountTest):
    def test_a_new_one_takes_whole_blocks(self):
        self.sh("mkvol -z work.cckd 3330 WORK01 10")
        blocks = random.Random(1).randbytes(300 * 500)
        with self.mounted("work.cckd"):
            self.sh("dsutil alloc mnt/volumes/WORK01/TABLE DSORG=DA BLKSIZE=500 SPACE=TRK,1")
            table = self.mnt / "volumes/WORK01/TABLE"
            table.write_bytes(blocks)
            self.assertRaises(OSError, table.write_bytes, blocks[1:])
            self.assertEqual((table.read_bytes(), self.xattr(table, "dsorg")), (blocks, "DA"))
        self.assert_sound("work.cckd")


if __name__ == "__main__":
    main()
