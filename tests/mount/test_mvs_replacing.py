"""What MVS's catalogs keep when tools replace a data set, or one of its aliases."""

import errno
import os

from harness import main, needs
from mvs_harness import CONTROL_VOLUME, MASTER, PUB000, TK5, MvsTest

UNPACK = "tar --warning=no-timestamp -xPf all.tar"
REPLACEMENTS = ("install local $f", "rm $f; cp local $f", f"tar -cPf all.tar $f; {UNPACK}", "perl -pi -e s/x/y/ $f")


class Aliases(MvsTest):
    def targets(self):
        return [os.readlink(self.mnt / f"catalog/{name}/NAME") for name in ("OTHER", "THIRD")]

    @needs("rsync")
    def test_aliases_stay_with_a_data_set_that_is_moved_or_replaced(self):
        self.install(MASTER, *TK5)
        self.in_mount("echo old > catalog/IBMUSER/CNTL/A; mv catalog/IBMUSER/{CNTL,JCL}; mv volumes/PUB000/IBMUSER.JCL volumes/TSO003/")
        self.assert_holds("old\n", "catalog/OTHER/NAME/A", "catalog/THIRD/NAME/A")
        self.fails("mv mnt/catalog/IBMUSER/JCL mnt/catalog/HERC01/")
        self.in_mount("rm -r catalog/IBMUSER/JCL; echo one > catalog/IBMUSER/JCL")
        for command in ("install local $f", "tar -cPf all.tar $f; tar --warning=no-timestamp -xPf all.tar", "sed -i.bak s/x/y/ $f", "perl -pi -e s/x/y/ $f", "rsync -I local $f"):
            for path in ("catalog/IBMUSER/JCL", "volumes/*/IBMUSER.JCL"):
                with self.subTest(command, path=path):
                    self.sh(f"echo two > local; f=$(echo mnt/{path}); cp local $f; {command}")
                    self.assertEqual(self.targets(), ["../IBMUSER/JCL"] * 2)
                    self.assert_holds("two\n", "catalog/OTHER/NAME")
        self.in_mount("rm catalog/THIRD/NAME; dsutil alloc catalog/IBMUSER/TARGET; mv catalog/IBMUSER/{JCL,TARGET}")
        self.remount()
        self.assert_holds("two\n", "catalog/OTHER/NAME")
        self.in_mount("rm catalog/IBMUSER/TARGET")
        self.assert_gone("catalog/OTHER/NAME", "catalog/THIRD/NAME")

    def test_they_stay_when_another_kind_of_data_set_takes_the_name(self):
        self.install(MASTER)
        for command in ("dsutil alloc $f DSORG=PO RECFM=FB LRECL=80 SPACE=CYL,2,1,20", "dsutil alloc $f", "cp -a IBMUSER/EXEC $f"):
            with self.subTest(command):
                self.in_mount(f"cd catalog; f=IBMUSER/CNTL; rm -r $f; {command}")
                self.assertEqual(self.targets(), ["../IBMUSER/CNTL"] * 2)

    def test_a_backup_restores_them(self):
        self.install(MASTER)
        for command in (f"tar -cPf all.tar mnt/catalog/{{IBMUSER,OTHER}}; {UNPACK}", "cp -r mnt/catalog/OTHER .; cp -r OTHER mnt/catalog/",
                        "rm mnt/catalog/THIRD/NAME; ln -s ../ibmuser/./cntl/ mnt/catalog/THIRD/NAME"):
            with self.subTest(command):
                self.sh(command)
                self.remount()
                self.assertEqual(self.targets(), ["../IBMUSER/CNTL"] * 2)

    def test_a_link_that_mvs_could_not_follow_is_refused(self):
        self.install(MASTER, *TK5)
        for target in ("../HERC01/EXEC", "../IBMUSER", "../IBMUSER/NONE", "../IBMUSER/CNTL/A", "../SYSCTLG/VMVOL01", "NAME", "/IBMUSER/CNTL",
                       "../../IBMUSER/CNTL"):
            with self.subTest(target):
                self.assert_errno(errno.EPERM, os.symlink, target, self.mnt / "catalog/OTHER/LINK")
        self.in_mount("dsutil gdg catalog/OTHER/G LIMIT=2")
        self.assert_errno(errno.EPERM, os.symlink, "../../IBMUSER/CNTL", self.mnt / "catalog/OTHER/G/G0002V00")

    def test_links_within_a_level_stay_within_it(self):
        self.install(MASTER)
        self.in_mount("cd catalog/IBMUSER; mkdir P; echo a > P/A; echo b > P/B; ln -s B P/L; ln -sf A P/L; cp -a P Q; mv Q R; echo new > R/L")
        self.remount()
        self.assertEqual((self.in_mount("cat catalog/IBMUSER/{P,R}/A"), os.readlink(self.mnt / "catalog/IBMUSER/R/L")), ("a\nnew\n", "A"))
        self.fails("mv mnt/catalog/IBMUSER/P/{L,B}")

    def test_uncataloguing_one_leaves_its_data_set(self):
        self.install(MASTER)
        self.assertEqual(self.in_mount("dsutil uncatalog catalog/OTHER/NAME"), "")
        self.assert_gone("catalog/OTHER/NAME")
        self.assertEqual(self.catalog_of("catalog/THIRD/NAME"), "UCPUB000")
        self.assertIn("gone with its entry: THIRD.NAME", self.in_mount("dsutil uncatalog catalog/IBMUSER/CNTL"))

    def test_the_way_to_a_control_volume_cannot_be_changed(self):
        self.install(MASTER, CONTROL_VOLUME)
        for command in ("cat $f", "rm $f", "mv $f IBMUSER/NEW", "dsutil uncatalog $f", "dsutil alloc IBMUSER/A; mv IBMUSER/A $f"):
            with self.subTest(command):
                self.fails(f"cd mnt/catalog; f=SYSCTLG/VMVOL01; {command}")
                self.assertIn("leads to the control volume of MV", self.last_error())
        self.fails("mv mnt/catalog/{IBMUSER/CNTL,SYSCTLG/VOTHER}")


class Heirs(MvsTest):
    def replace(self, path, catalog):
        for command in REPLACEMENTS:
            with self.subTest(command, path=path):
                self.sh(f"echo new > local; f=mnt/{path}; cp local $f; {command}")
                self.assert_holds("new\n", path)
                self.assertEqual(self.catalog_of(path), catalog)

    def test_the_last_name_of_its_level_returns_to_its_catalog(self):
        for options in ("", "-o catalog=vsam"):
            self.install(PUB000)
            self.in_mount("mkdir catalog/PAY; echo old > catalog/PAY/DATA")
            self.images, self.options = self.images + [self.copy(TK5[0])], options
            self.remount()
            self.replace("catalog/PAY/DATA", "UCPUB000")
            self.replace("volumes/PUB000/PAY.DATA", "UCPUB000")

    def test_an_entry_stays_in_a_sysctlg_beside_the_master(self):
        self.attach("--catalog 3350 V 10")
        self.in_mount("mkdir catalog/PAY; echo old | tee catalog/PAY/{A,B}")
        self.images.append(self.copy(MASTER))
        self.remount()
        self.in_mount("mv catalog/PAY/{B,C}; echo old > catalog/SYSO/NEW")
        for path in ("PAY/A", "PAY/C", "SYSO/NEW"):
            self.replace(f"catalog/{path}", "SYSCTLG.VV")

    def test_a_group_does_not_take_the_path_of_the_file_beside_it(self):
        self.install(*TK5)
        self.replace("catalog/EREP/HISTORY", "SYS1.UCAT.TSO")
        self.assertEqual([name for name in self.listing("catalog/EREP") if "HISTORY" in name], ["HISTORY", "HISTORY."])

    def test_a_level_keeps_its_path_when_the_label_of_its_name_goes(self):
        self.install(PUB000)
        self.in_mount("cd catalog/IBMUSER; dsutil gdg G LIMIT=3 RECFM=FB LRECL=80; rm ../../volumes/PUB000/IBMUSER.G; echo a > G/+1;"
                      "echo old > S; mkdir S.; mv S T; echo a > S./NEW")
        self.assert_holds("a\n", "catalog/IBMUSER/G/0", "catalog/IBMUSER/S/NEW")


if __name__ == "__main__":
    main()
