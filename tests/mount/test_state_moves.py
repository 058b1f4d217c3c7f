"""mv keeps everything, or is refused and changes nothing."""
import errno
import os

from harness import cards, lines, main, needs_hercules
from state_harness import StateTest

LABEL = ("dsorg", "recfm", "lrecl", "blksize", "keylen", "rkp", "created", "expires")


class Moves(StateTest):
    def snapshot(self):
        """Every file's records, the labels, the catalog and the free space."""
        return self.in_mount("find .rdw/volumes .rdw/catalog -type f ! -name SYSCTLG ! -name PASSWORD -exec cksum {} + | sort;"
                             "dsutil ls volumes; stat -fc '%f %d' volumes/*")

    def assert_refused(self, old, new):
        """Returns the errno. The real mv must fail too, rather than copy."""
        before = self.snapshot()
        number = self.refusal(self.rename, old, new)
        self.assertNotIn(number, (None, errno.EXDEV))
        self.fails(f"mv -T mnt/{old} mnt/{new}")
        self.assertEqual(self.snapshot(), before)
        return number


class BetweenVolumes(Moves):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 20", "3330 W 20", "2311 SMALL 2", "tape T")
        (self.mnt / "catalog/PAY").mkdir()

    def move(self, allocation, filling, files):
        """Moves PAY.OLD on V to PAY.NEW on W, and compares the records of `files`, which are suffixes of its path."""
        self.in_mount(f"dsutil alloc catalog/PAY/OLD VOL=V {allocation}; D=catalog/PAY/OLD; {filling}; setfattr -n user.expires -v 2001-02-03 $D")
        state = lambda path: (self.attributes(path, *LABEL), [(self.mnt / f".rdw/{path}{file}").read_bytes() for file in files])
        before = state("volumes/V/PAY.OLD")
        self.assertTrue(all(before[1]))
        self.in_mount("mv volumes/V/PAY.OLD volumes/W/PAY.NEW")
        for _ in range(2):
            self.assertEqual((state("volumes/W/PAY.NEW"), state("catalog/PAY/NEW")), (before, before))
            self.assertEqual((self.listing("volumes/V"), self.listing("catalog/PAY")), (["SYSCTLG"], ["NEW"]))
            self.assertEqual(self.xattr("catalog/PAY/NEW", "volser"), "W")
            self.remount()

    def test_variable_records(self):
        self.move("RECFM=VBA LRECL=137 BLKSIZE=1000", r"printf '1TITLE  \n\n x\n\n' > $D", [""])

    def test_undefined_blocks(self):
        self.move("RECFM=U BLKSIZE=400", r"printf '\0\5\0\0a\0\7\0\0bcd' > .rdw/$D", [""])

    def test_direct_with_keys(self):
        self.move("DSORG=DA RECFM=F LRECL=92 BLKSIZE=92 KEYLEN=8", "seq -f %099g 300 > $D", [""])

    def test_indexed_with_keys_that_differ_in_case(self):
        self.move("DSORG=IS RECFM=FB LRECL=80 KEYLEN=6 RKP=1 CYLOFL=3", r"printf ' ADAMS  1\n BAKER  2\n baker  3\n' > $D/.all", ["/.all", "/baker"])
        self.assertEqual(self.listing("catalog/PAY/NEW"), ["ADAMS", "BAKER", "baker"])
        self.assertEqual(self.attributes("catalog/PAY/NEW", "cylofl", "optcd"), {"cylofl": "3", "optcd": "YLR"})

    def test_library_with_aliases_and_statistics(self):
        self.move("DSORG=PO RECFM=VB LRECL=104", "echo a > $D/A; echo b > $D/A; ln $D/A $D/Z; seq 900 > $D/B; : > $D/E; touch -d 2001-01-01 $D/B",
                  ["/A", "/B", "/Z"])
        self.assertEqual((self.listing("catalog/PAY/NEW"), self.xattr("catalog/PAY/NEW/Z", "alias")), (["A", "B", "E", "Z"], "yes"))
        self.assertIn("version=01.01", self.xattr("catalog/PAY/NEW/A", "ispf"))
        self.write("catalog/PAY/NEW/A", "both\n")
        self.assert_holds("both\n", "catalog/PAY/NEW/Z")

    def test_an_empty_data_set_keeps_its_format_and_space(self):
        self.move("RECFM=VB LRECL=137 SPACE=TRK,7,3", ":", [])
        self.assertEqual(self.xattr("catalog/PAY/NEW", "space"), "TRK,7,3")

    @needs_hercules
    def test_hercules_reads_a_moved_library(self):
        self.in_mount("mkdir volumes/V/LIB; seq 900 > volumes/V/LIB/A; ln volumes/V/LIB/A volumes/V/LIB/B")
        self.rename("volumes/V/LIB", "volumes/W/LIB")
        self.stop()
        self.assertEqual([self.dasdcat("image1", f"LIB/{name}") for name in "AB"], [cards(self.sh("seq 900"))] * 2)

    def test_by_the_catalog_and_under_one_name(self):
        self.write("catalog/PAY/A", "a\n")
        self.rename("catalog/PAY/A", "volumes/W/PAY.A")
        self.assertEqual((self.listing("volumes/V"), self.xattr("catalog/PAY/A", "volser")), (["SYSCTLG"], "W"))
        self.assert_holds("a\n", "catalog/PAY/A")

    def test_what_is_not_catalogued_stays_so(self):
        self.in_mount("echo a > volumes/V/PAY.A; mv volumes/V/PAY.A volumes/W/")
        self.assertEqual((self.listing("volumes/W"), self.listing("catalog/PAY")), (["PAY.A"], []))

    def test_a_generation_stays_in_its_group(self):
        self.in_mount("dsutil gdg catalog/G LIMIT=2 DELETE; echo 1 > catalog/G/+1; echo 2 > catalog/G/+1; mv volumes/V/G.G0001V00 volumes/W/")
        self.assertEqual((self.listing("catalog/G"), self.xattr("catalog/G/-1", "volser")), (["G0001V00", "G0002V00"], "W"))
        self.assert_holds("1\n", "catalog/G/-1")

    def test_a_password_goes_with_its_data_set(self):
        self.in_mount("echo a > volumes/V/A; echo SESAME | dsutil protect volumes/V/A")
        self.assertEqual(self.refusal(self.rename, "volumes/V/A", "volumes/W/B"), errno.EACCES)
        self.in_mount("echo SESAME | dsutil unlock volumes/V/A; mv volumes/V/A volumes/W/B")
        self.remount()
        self.assert_errno(errno.EACCES, self.open, "volumes/W/B")
        self.assertEqual(self.in_mount("echo SESAME | dsutil unlock volumes/W/B > /dev/null; cat volumes/W/B"), "a\n")

    def test_no_room_leaves_source_and_target(self):
        self.in_mount("dsutil alloc catalog/PAY/BIG BLKSIZE=800; seq 5000 > catalog/PAY/BIG; echo old > volumes/SMALL/OLD")
        for new in ("volumes/SMALL/NEW", "volumes/SMALL/OLD"):
            self.assertEqual(self.assert_refused("volumes/V/PAY.BIG", new), errno.ENOSPC)

    def test_an_unexpired_data_set_is_neither_moved_nor_replaced(self):
        self.in_mount("echo a > volumes/V/A; echo b > volumes/W/B; setfattr -n user.expires -v 2099-12-31 volumes/V/A")
        self.assertEqual(self.assert_refused("volumes/V/A", "volumes/W/A"), errno.EPERM)
        self.assertEqual(self.assert_refused("volumes/W/B", "volumes/V/A"), errno.EPERM)

    def test_two_entries_cannot_take_one_name(self):
        self.in_mount("echo a > catalog/PAY/A; echo b > catalog/PAY/B")
        self.assert_refused("volumes/V/PAY.A", "volumes/W/PAY.B")

    def test_between_views(self):
        self.in_mount("echo a > catalog/PAY/A; mkdir volumes/V/LIB; echo m > volumes/V/LIB/M")
        for old, new in ((".xmit/catalog/PAY/A", "volumes/W/B"), ("catalog/PAY/A", ".xmit/catalog/PAY/A"), ("catalog/PAY/A", ".rdw/catalog/PAY/A"),
                         ("volumes/V/LIB/M", ".binary/volumes/V/LIB/M"), ("volumes/V/LIB/M", ".binary/volumes/V/B"),
                         ("volumes/V/PAY.A", ".rdw/volumes/V/LIB/B")):
            with self.subTest(old=old, new=new):
                self.assertIn(self.assert_refused(old, new), (errno.EPERM, errno.EINVAL))
        self.in_mount("mv volumes/V/PAY.A .binary/volumes/V/PAY.B; mv .binary/volumes/V/LIB/M volumes/V/LIB/N; mv volumes/V/LIB .rdw/volumes/W/LIB")
        self.assert_holds("a\n", "catalog/PAY/B")
        self.assert_holds("m\n", "volumes/W/LIB/N")
        self.assert_gone("catalog/PAY/A", "volumes/V/LIB", "volumes/W/LIB/M")

    def test_to_and_from_a_tape(self):
        self.in_mount(r"dsutil alloc catalog/PAY/A RECFM=VB LRECL=99; printf 'a \n\n' > catalog/PAY/A; dsutil alloc catalog/PAY/LIB DSORG=PO;"
                      "echo m > catalog/PAY/LIB/M; ln catalog/PAY/LIB/M catalog/PAY/LIB/Z; mv volumes/V/PAY.A volumes/V/PAY.LIB volumes/T/")
        self.assertEqual((self.listing("volumes/V"), self.listing("volumes/T")), (["SYSCTLG"], ["0001.PAY.A", "0002.PAY.LIB"]))
        self.assertEqual(self.assert_refused("volumes/T/0001.PAY.A", "volumes/W/PAY.A"), errno.EPERM)
        for volume in "TW":
            self.remount()
            self.assertEqual(self.attributes("catalog/PAY/A", "volser", "recfm", "lrecl"), {"volser": volume, "recfm": "VB", "lrecl": "99"})
            self.assertEqual((self.xattr("catalog/PAY/LIB", "volser"), self.xattr("catalog/PAY/LIB/Z", "alias")), (volume, "yes"))
            self.assert_holds("a \n\n", "catalog/PAY/A")
            self.assert_holds("m\n", "catalog/PAY/LIB/M", "catalog/PAY/LIB/Z")
            if volume == "T":
                self.in_mount("mv volumes/T/0002.PAY.LIB volumes/W/PAY.LIB; mv volumes/T/0001.PAY.A volumes/W/PAY.A")
        self.assertEqual(self.listing("volumes/T"), [])

    def test_a_tape_takes_nothing_but_records(self):
        self.in_mount("cd volumes/V; dsutil alloc IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1; dsutil alloc DA DSORG=DA RECFM=F BLKSIZE=80;"
                      "dsutil alloc KEYED RECFM=F BLKSIZE=80 KEYLEN=4; echo a > SECRET; echo SESAME | dsutil protect SECRET; echo SESAME | dsutil unlock SECRET")
        for name in ("IS", "DA", "KEYED", "SECRET"):
            with self.subTest(name=name):
                self.assertEqual(self.assert_refused(f"volumes/V/{name}", f"volumes/T/{name}"), errno.EPERM)

    def test_a_member_goes_whole_or_stays(self):
        self.in_mount("mkdir volumes/V/OLD volumes/W/NEW; echo 1 > volumes/V/OLD/A; echo 2 > volumes/V/OLD/A; echo b > volumes/W/NEW/B")
        statistics = self.xattr("volumes/V/OLD/A", "ispf")
        number = self.refusal(self.rename, "volumes/V/OLD/A", "volumes/W/NEW/A")
        self.assertNotEqual(number, errno.EXDEV)
        there, gone = ("volumes/V/OLD/A", "volumes/W/NEW/A")[::1 if number else -1]
        self.assert_holds("2\n", there)
        self.assertEqual(self.xattr(there, "ispf"), statistics)
        self.assert_gone(gone)

    def test_a_member_is_not_cut_into_other_records(self):
        self.in_mount("dsutil alloc volumes/V/WIDE DSORG=PO RECFM=FB LRECL=120; dsutil alloc volumes/V/CARDS DSORG=PO RECFM=FB LRECL=80; seq 2 > volumes/V/WIDE/A")
        self.assert_refused(".binary/volumes/V/WIDE/A", ".binary/volumes/V/CARDS/A")

    def test_a_member_that_does_not_fit_stays(self):
        self.in_mount("dsutil alloc volumes/V/WIDE DSORG=PO RECFM=VB LRECL=204; dsutil alloc volumes/W/CARDS DSORG=PO;"
                      "seq -f %0100g 3 > volumes/V/WIDE/A; echo old > volumes/W/CARDS/A")
        self.assert_refused("volumes/V/WIDE/A", "volumes/W/CARDS/A")

    def test_replacing_keeps_the_catalog_entry(self):
        for number, new in enumerate(("volumes/V/PAY.DATA.TMP", "volumes/W/PAY.DATA", "catalog/PAY/OTHER", "volumes/V/.PAY.DATA.Ab12Cd")):
            for old in ("volumes/V/PAY.DATA", "catalog/PAY/DATA"):
                with self.subTest(new=new, old=old):
                    self.in_mount(f"rm -f volumes/?/PAY.*; echo old > catalog/PAY/DATA; echo new{number} > {new}; mv {new} {old}")
                    self.assert_holds(f"new{number}\n", "catalog/PAY/DATA", old)
                    self.assertEqual(self.listing("catalog/PAY"), ["DATA"])
                    self.assertEqual([name for name in self.listing("volumes/V") + self.listing("volumes/W") if "PAY" in name], ["PAY.DATA"])

    def test_receiving_keeps_the_catalog_entry(self):
        self.in_mount("echo old > catalog/PAY/DATA; echo new > volumes/W/NEW; cp .xmit/volumes/W/NEW .xmit/volumes/V/PAY.DATA")
        self.assert_holds("new\n", "catalog/PAY/DATA")

    def test_onto_itself_by_the_other_tree(self):
        self.in_mount("echo a > catalog/PAY/A; dsutil alloc catalog/PAY/LIB DSORG=PO; echo m > catalog/PAY/LIB/M")
        before = self.snapshot()
        for program in ("mv", "cp"):
            for paths in ("volumes/V/PAY.A catalog/PAY/A", "catalog/PAY/A catalog/pay/a", "catalog/PAY/LIB/M volumes/V/PAY.LIB/M"):
                self.attempt(f"cd mnt; {program} -T {paths}")
                self.assertEqual(self.snapshot(), before, f"{program} {paths}")


class Backups(Moves):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 20", "tape T")

    def test_a_backup_is_not_the_same_file_as_its_successor(self):
        self.in_mount("cd volumes/V; echo 1 > T; mv T T~; echo 2 > T; test ! T -ef T~; cp T~ T")
        self.assert_holds("1\n", "volumes/V/T")

    def test_a_backup_does_not_stand_in_for_a_direct_data_set(self):
        self.in_mount("cd volumes/V; dsutil alloc DA DSORG=DA SPACE=TRK,1; printf %80s record > DA; echo other > OTHER")
        before = self.snapshot()
        self.fails("cd mnt/volumes/V; mv -b OTHER DA")
        self.rename("volumes/V/DA~", "volumes/V/DA")
        self.assertEqual(self.snapshot(), before)
        self.in_mount("cd volumes/V; mv DA DA~; printf %80s again > DA")
        self.assert_errno(errno.EPERM, self.rename, "volumes/V/DA~", "volumes/V/THIRD")
        self.assertEqual(self.xattr("volumes/V/DA", "dsorg"), "DA")

    def test_a_password_is_not_shed_in_a_library(self):
        self.in_mount("cd volumes/V; mkdir LIB; echo SECRET > PAY; echo SESAME | dsutil protect PAY; echo SESAME | dsutil unlock PAY")
        self.assert_refused("volumes/V/PAY", "volumes/V/LIB/PAY")

    def test_a_later_data_set_of_a_name_with_passwords_can_be_protected(self):
        self.in_mount("cd volumes/V; echo 1 > PAY; echo SESAME | dsutil protect PAY; echo SESAME | dsutil unlock PAY; rm PAY;"
                      "echo 2 > PAY; echo OTHER | dsutil protect PAY")
        self.remount()
        self.assert_errno(errno.EACCES, self.open, "volumes/V/PAY")


class SeveralVolumes(Moves):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 2311 ONE 10", "2311 TWO 10")
        self.text = lines("LINE", 5000)
        self.write("catalog/NUMBERS", self.text)
        self.assertEqual(self.xattr("catalog/NUMBERS", "volser"), "TWO,ONE")

    def test_to_one_of_its_own_volumes(self):
        for old, new in (("ONE", "TWO"), ("TWO", "ONE")):
            self.attempt(f"mv mnt/volumes/{old}/NUMBERS mnt/volumes/{new}/")
            self.assert_holds(self.text, "catalog/NUMBERS", "volumes/ONE/NUMBERS", "volumes/TWO/NUMBERS")
        self.remount()
        self.assert_holds(self.text, "catalog/NUMBERS")

    def test_a_new_name_reaches_every_part(self):
        self.in_mount("mv volumes/ONE/NUMBERS volumes/ONE/DIGITS")
        self.assert_holds(self.text, "catalog/DIGITS", "volumes/ONE/DIGITS", "volumes/TWO/DIGITS")
        self.assert_gone("catalog/NUMBERS", "volumes/ONE/NUMBERS", "volumes/TWO/NUMBERS")

    def test_a_new_name_replaces_no_bystander_on_the_other_volume(self):
        self.write("volumes/ONE/DIGITS", "bystander\n")
        self.assert_refused("volumes/TWO/NUMBERS", "volumes/TWO/DIGITS")

    def test_to_a_disk_that_holds_it_whole(self):
        self.stop()
        self.sh("mkvol -z image2 2311 BIG 30")
        self.images.append("image2")
        self.start(" ".join(self.images))
        self.in_mount("mv volumes/ONE/NUMBERS volumes/BIG/")
        self.remount()
        self.assert_holds(self.text, "catalog/NUMBERS", "volumes/BIG/NUMBERS")
        self.assertEqual((self.xattr("catalog/NUMBERS", "volser"), self.listing("volumes/ONE"), self.listing("volumes/TWO")), ("BIG", ["SYSCTLG"], []))

    def test_replacing_it_frees_every_part(self):
        self.in_mount("dsutil alloc volumes/ONE/SMALL; echo small > volumes/ONE/SMALL; mv volumes/ONE/SMALL volumes/ONE/NUMBERS")
        self.remount()
        self.assert_holds("small\n", "catalog/NUMBERS")
        self.assertEqual((self.xattr("catalog/NUMBERS", "volser"), self.listing("volumes/TWO")), ("ONE", []))

    def test_shrinking_it_through_the_volume_that_it_then_leaves(self):
        os.truncate(self.mnt / "volumes/ONE/NUMBERS", 10)
        self.assert_holds("LINE 0001\n", "catalog/NUMBERS", "volumes/TWO/NUMBERS")

    def test_a_save_shows_on_every_volume(self):
        paths = ("volumes/ONE/NUMBERS", "volumes/TWO/NUMBERS", "catalog/NUMBERS")
        self.assert_holds(self.text, *paths)
        self.write(paths[0], "MORE\n", os.O_WRONLY | os.O_APPEND)
        self.assert_holds(self.text + "MORE\n", *paths)


if __name__ == "__main__":
    main()
