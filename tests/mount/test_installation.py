"""Catalogs, generations, several volumes, passwords, shadow files and configuration files."""
import errno
import json
import os
import unittest

from harness import CORPUS, MountTest, cards, lines, main, needs, needs_corpus, needs_hercules

MVOLS = [f"catalog/mvol0{number}.2314.cckd" for number in (1, 2, 3)]


def letters(number, length):
    return f"{number:08}" + chr(ord("A") + number % 26) * length + "\n"


class Installation(MountTest):
    def tree(self):
        found = set()
        for line in self.sh("cd mnt/catalog; find . -mindepth 1 -printf '%P %y %l\\n'").splitlines():
            path, kind, target = line.split(" ")
            if not (self.mnt / "catalog" / path).parent.name == "PDS":
                found.add((path, target) if kind == "l" else (path, self.xattr(f"catalog/{path}", "volser")) if kind == "f" or path.endswith("PDS") else (path, ""))
        return found

    @needs_corpus
    def test_catalogs_match_their_listings(self):
        for names in (["cat001-1.2314"], ["cat002-2.3330"], ["cat001-2.2314", "cat002-2.3330"], ["mvol01.2314"]):
            rows = [line.split("\t") for name in names for line in (CORPUS / f"catalog/{name}.cckd.catalog").read_text().splitlines()]
            with self.subTest(names), self.mounted("-o ro " + " ".join(f"{CORPUS}/catalog/{name}.cckd" for name in names)):
                self.assertEqual(self.tree(), {(path, detail if kind in ("dataset", "alias") else "") for path, kind, detail in rows})

    @needs_corpus
    def test_several_volumes_and_generations(self):
        images = self.copy(*MVOLS)
        with self.mounted(images) as mnt:
            self.assertTrue((mnt / "catalog/MV/FB").read_text() == "".join(letters(i, 72) for i in range(1, 3001)))
            self.assertTrue((mnt / "volumes/MVOL02/MV.VBS").read_text() == "".join(letters(i, 137 * i % 2993) for i in range(1, 171)))
            group = mnt / "catalog/MV/GDG"
            self.assertEqual((group / "-1").read_text(), lines("GENERATION 2 RECORD", 10))
            for number in (4, 5, 6):
                self.sh(f"echo NUMBER {number} > mnt/catalog/MV/GDG/+1")
                self.assertEqual((group / "0").read_text(), f"NUMBER {number}\n")
            self.assert_errno(errno.EINVAL, (group / "+1").write_text, "x" * 81 + "\n")
            self.assertEqual(sorted(os.listdir(group)), [f"G000{number}V00" for number in range(2, 7)])
            self.assertEqual(self.xattr("catalog/MV/GDG/0", "blksize"), "800")
            self.sh("cd mnt/catalog/MV; mv VBS SPANNED; echo short > FB; test $(wc -l < SPANNED) = 170")
            self.assertEqual((os.listdir(mnt / "volumes/MVOL03"), self.xattr("catalog/MV/FB", "volser")), (["MV.SPANNED"], "MVOL01"))
        for image in images.split():
            self.assert_sound(image)

    @needs_corpus
    def test_a_missing_volume_is_asked_for(self):
        with self.mounted(f"-o ro {CORPUS / MVOLS[0]} {CORPUS / MVOLS[2]}") as mnt:
            for path in ("volumes/MVOL01/MV.FB", "volumes/MVOL03/MV.FB", "catalog/MV/FB"):
                self.assert_errno(errno.ENOMEDIUM, (mnt / path).read_text)
            self.assertIn("mount volume MVOL02", (mnt / ".system/console").read_text())

    def test_a_data_set_larger_than_a_2311(self):
        self.sh("mkvol -z --catalog one 2311 ONE; mkvol -z two 2311 TWO; seq 130000 > big")
        with self.mounted("one two"):
            self.sh("cp big mnt/catalog/BIG")
        with self.mounted("one two"):
            self.assertEqual(sorted(self.xattr("catalog/BIG", "volser").split(",")), ["ONE", "TWO"])
            self.sh("cmp big mnt/catalog/BIG; rm mnt/catalog/BIG; test -z $(ls mnt/volumes/TWO)")
        self.assert_sound("one")

    def test_dsutil(self):
        self.sh("mkvol -z --catalog one 3330 ONE 20; mkvol -z --catalog two 3350 TWO 20")
        with self.mounted("one two") as mnt:
            self.sh("""cd mnt/catalog; mkdir PAY; ln -s PAY WAGES; dsutil alloc PAY/LIB 'DCB=(RECFM=VB,LRECL=255)' 'SPACE=(CYL,(2,1,5))' VOL=TWO
                       dsutil gdg PAY/WEEK LIMIT=2 EMPTY DELETE RECFM=FB LRECL=20; for i in 1 2 3; do echo $i > WAGES/WEEK/+1; done
                       dsutil connect FAR VOL=TWO; test -z "$(ls FAR 2> /dev/null)"; dsutil disconnect FAR
                       echo x > ../volumes/TWO/PAY.LOOSE; dsutil catalog ../volumes/TWO/PAY.LOOSE; mv ../volumes/TWO/PAY.{LOOSE,TIED}
                       dsutil catalog PAY/AWAY VOL=NOSUCH UNIT=3330""")
            rows = {row["dsname"]: row for row in json.loads(self.sh("dsutil ls --json mnt/catalog/PAY"))}
            self.assertEqual(sorted(rows), ["PAY.AWAY", "PAY.LIB", "PAY.TIED", "PAY.WEEK.G0003V00"])
            self.assertEqual([rows["PAY.LIB"][key] for key in ("dsorg", "tracks", "volser")], ["PO", 60, "TWO"])
            self.assertEqual(sorted(os.listdir(mnt / "volumes/ONE")), ["PAY.WEEK", "PAY.WEEK.G0003V00", "SYSCTLG"])
            self.assertEqual(rows["PAY.WEEK.G0003V00"]["lrecl"], 20)
            self.sh("dsutil uncatalog mnt/catalog/PAY/{AWAY,TIED}; test ! -e mnt/catalog/PAY/TIED -a -e mnt/volumes/TWO/PAY.TIED; rm mnt/catalog/WAGES")
            self.assertRegex(self.sh("dsutil map mnt/volumes/TWO"), r"60  \w PAY.LIB")
            self.assertRegex(self.sh("dsutil ls mnt"), r"PAY.LIB +TWO +PO +VB +255")
            self.assertIn("not in an os360fs mount", self.fails("dsutil ls one"))
        self.assert_sound("one")
        self.assert_sound("two")

    @needs_corpus
    def test_passwords(self):
        image = self.copy("catalog/pass01.2314.cckd")
        with self.mounted(image) as mnt:
            secret, guarded = mnt / "volumes/PASS01/PROT.READWRIT", mnt / "volumes/PASS01/PROT.WRITE"
            self.assertEqual(guarded.read_text(), lines("WRITE RECORD", 8))
            for action in (secret.read_text, secret.unlink, guarded.unlink, lambda: guarded.write_text("x\n"), lambda: guarded.rename(guarded.with_name("NEW")), secret.with_name("PASSWORD").read_text):
                self.assert_errno(errno.EACCES, action)
            self.assertIn("not a password", self.fails(f"dsutil unlock {secret}", input="NOWRITE\n"))
            self.sh(f"dsutil unlock {secret}", input="LOOKONLY\n")
            self.assertEqual(secret.read_text(), lines("READWRIT RECORD", 12))
            self.assert_errno(errno.EACCES, secret.write_text, "x\n")
            self.sh(f"dsutil unlock {secret}; echo new > {secret}", input="secret\n")
            self.sh(f"dsutil unlock {guarded}; mv {guarded} {guarded}2", input="NOWRITE\n")
            self.sh("dsutil protect mnt/volumes/PASS01/PROT.FREE", input="MINE\n")
            self.assertNotRegex(self.sh("cat mnt/.system/*").upper() + self.log(), "LOOKONLY|SECRET|NOWRITE|MINE")
        with self.mounted(image) as mnt:
            self.assert_errno(errno.EACCES, (mnt / "catalog/PROT/FREE").read_text)
            self.sh("cd mnt/catalog/PROT; echo NOWRITE | dsutil unlock WRITE2; rm WRITE2; echo MINE | dsutil unlock FREE; dsutil protect --remove FREE")
        with self.mounted(f"-o ro,bypass_passwords {image}"):
            self.assertEqual(secret.read_text(), "new\n")
        self.assert_sound(image)

    @needs_corpus
    @needs("setpriv")
    @unittest.skipUnless(os.geteuid() == 0, "only root can become another user")
    def test_one_users_password_does_not_unlock_for_another(self):
        with self.mounted(f"-o ro,allow_other {CORPUS}/catalog/pass01.2314.cckd"):
            self.sh("dsutil unlock mnt/volumes/PASS01/PROT.READWRIT; grep -q 0012 mnt/volumes/PASS01/PROT.READWRIT", input="SECRET\n")
            other = "setpriv --reuid 65534 --regid 65534 --clear-groups cat mnt/volumes/PASS01/"
            self.assertIn("Permission denied", self.fails(other + "PROT.READWRIT"))
            self.sh(other + "PROT.FREE")

    @needs_corpus
    @needs_hercules
    def test_shadow_files(self):
        self.copy("shadow/shad01.cckd", "shadow/shad01_1.cckd", "shadow/shad01_2.cckd")
        lower = self.sh("sha256sum shad01.cckd shad01_1.cckd")
        with self.mounted(f"-o ro {CORPUS}/shadow/shad01-merged.cckd"):
            self.sh("cp -r mnt/volumes merged; chmod -R u+w merged")
        with self.mounted("shad01.cckd"):
            self.assertRegex(self.log(), "read-only: the shadow file .*shad01_1.cckd")
        with self.mounted("shad01.cckd 'sf=shad01_*.cckd'"):
            self.sh("diff -r merged mnt/volumes; echo ON TOP > mnt/volumes/SHAD01/SHAD.PDS/NEW")
        self.assertEqual(self.sh("sha256sum shad01.cckd shad01_1.cckd"), lower)
        self.assertEqual(self.dasdcat("shad01.cckd 'sf=shad01_*.cckd'", "SHAD.PDS/NEW"), cards("ON TOP\n"))
        self.assertNotIn("HHCCU", self.sh("cckdcdsk -3 -ro shad01_2.cckd"))

    @needs_hercules
    def test_a_shadow_folder(self):
        self.sh("mkdir -p in/lib; mkvol -z --from in base.3330.cckd 3330 V 10; cp base.3330.cckd copy")
        with self.mounted("-o shadow=changes base.3330.cckd"):
            self.sh("ls -R mnt")
        self.assertEqual(os.listdir(self.dir / "changes"), [])
        for name in "AB":
            with self.mounted("-o shadow=changes base.3330.cckd"):
                self.sh(f"echo {name} > mnt/volumes/V/LIB/{name}")
        self.sh("cmp base.3330.cckd copy")
        self.assertEqual(self.dasdcat("base.3330.cckd 'sf=changes/base_3330_*.cckd'", "LIB/A"), cards("A\n"))

    def test_a_configuration_of_thirty_volumes(self):
        self.sh("mkdir conf dasd 'more dasd' shadow; for i in $(seq 0 27); do mkvol -z dasd/v.$(printf %03X $((256 + i))) 3350 V$i 3; done;"
                "mkvol -z 'more dasd/a b' 3390 SPACED 3; mkvol -z dasd/again 2314 V0 3")
        (self.dir / "conf/disks.cnf").write_bytes(b"0100-011A 3350 $(FOLDER)/v.$(CUU) sf=shadow/v$(CUU)_*.sf # most\r\n11B.1 3350 dasd\\v.11B ro\r\n")
        (self.dir / "conf/main.cnf").write_text('# A system\nCPUSERIAL 000611\nDEFSYM FOLDER dasd\nINCLUDE conf/${DISKS:=disks}.cnf\n000C 3505 localhost:3505 sockdev\n'
                                                '0480 3420 *\n0190 3390 "more dasd/a b"\n*0191 3390 commented\n0192 3390 dasd/missing\n0:0193 2314 dasd/again\n')
        with self.mounted("conf/main.cnf") as mnt:
            self.assertEqual(set(os.listdir(mnt / "volumes")), {f"V{number}" for number in range(28)} | {"SPACED", "V0~2"})
            self.assertIn("line 9: cannot attach dasd/missing", self.log())
            self.assertNotIn("commented", self.log())
            self.sh("echo x > mnt/volumes/V3/DATA; ls -lR mnt")
            self.assert_errno(errno.EROFS, (mnt / "volumes/V27/DATA").write_text, "x\n")
        self.assertEqual(os.listdir(self.dir / "shadow"), ["v103_1.sf"])
        with self.mounted("-o ro dasd") as mnt:
            self.assertEqual(len(os.listdir(mnt / "volumes")), 29)


if __name__ == "__main__":
    main()
