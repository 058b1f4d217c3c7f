"""What it takes to work on real source: sequence numbers, a repository's names, and messages that help."""

import errno
import json
import os

from harness import CORPUS, main, needs, needs_corpus, needs_hercules
from state_harness import StateTest

MEMBER = "volumes/V/LIB/PROG"


def deck(*lines):
    return "".join(f"{text:72}{field:8}" for text, field in lines).encode("cp037")


class Numbers(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("3350 V 10", "tape T", options="-o unnum")
        self.in_mount("mkdir volumes/V/LIB")
        self.cards = [("FIRST", "IEF00010"), ("ADDED", ""), ("FIXED", "@ZA1234X"), ("THIRD", "IEF00020"), ("LAST", "IEF00021")]
        self.write(f".binary/{MEMBER}", deck(*self.cards))

    @needs_hercules
    def test_an_edit_as_hercules_reads_it(self):
        self.assert_holds(f"FIRST\nADDED\n{'FIXED':72}@ZA1234X\nTHIRD\nLAST\n", MEMBER)
        self.in_mount(f"sed -i -e '1a NEW' -e 's/THIRD/THIRD, LONGER/' -e '/LAST/i SQUEEZED' {MEMBER}; echo END >> {MEMBER}")
        self.stop()
        self.assertEqual(self.dasdcat("image0", "LIB/PROG"),
                         deck(self.cards[0], ("NEW", "IEF00015"), *self.cards[1:3], ("THIRD, LONGER", "IEF00020"),
                              ("SQUEEZED", "IEF00030"), ("LAST", "IEF00040"), ("END", "IEF00050")))

    def test_a_save_that_changes_nothing_changes_no_byte_of_the_image(self):
        self.write(".binary/volumes/V/FLAT", deck(*self.cards))
        self.remount()
        before = (self.dir / "image0").read_bytes()
        self.sh(f"cd mnt; sed -i s/ABSENT// {MEMBER} volumes/V/FLAT; cat {MEMBER} > ../text; cat ../text > {MEMBER}")
        self.stop()
        self.assertEqual((self.dir / "image0").read_bytes(), before)

    def test_a_line_that_reaches_the_field_fails_its_write(self):
        self.fails(f"printf '%073d\\n' 1 >> mnt/{MEMBER}")
        self.assertIn("line 6, column 73", self.last_error())
        self.assert_holds(deck(*self.cards), f".binary/{MEMBER}")

    def test_copies_and_moves_within_the_mount_keep_the_numbers(self):
        self.in_mount(f"cp {MEMBER} volumes/V/FLAT; cp volumes/V/FLAT volumes/V/LIB/COPY; mv volumes/V/FLAT volumes/V/LIB/MOVED")
        self.assert_holds(deck(*self.cards), ".binary/volumes/V/LIB/COPY", ".binary/volumes/V/LIB/MOVED")

    def test_a_file_that_is_replaced_in_steps_keeps_its_numbers(self):
        self.sh(f"cat mnt/{MEMBER} > text")
        for path, steps in ((path, steps) for path in (MEMBER, "volumes/V/FLAT", "volumes/T/0001.FLAT") for steps in
                            (": > $f; cat text > $f", "rm $f; touch $f; cat text > $f", "{ head -1 text; tail -n +2 text; } > $f")):
            with self.subTest(steps, path=path):
                self.write(f".binary/{path}", deck(*self.cards))
                self.sh(f"f=mnt/{path}; {steps}")
                self.assert_holds(deck(*self.cards), f".binary/{path}")

    def test_a_long_line_in_the_heir_of_a_numbered_file(self):
        self.write(".binary/volumes/V/FLAT", deck(*self.cards))
        self.fails("sed -i.bak \"1s/.*/$(printf %075d 1)/\" mnt/volumes/V/FLAT")
        self.in_mount(f"rm {MEMBER}; printf '%075d\\n' 1 > {MEMBER}")
        self.assertIn("without the sequence numbers", self.last_error())
        self.assert_holds(f"{1:075}\n", MEMBER)

    def test_lines_that_bring_leading_numbers_get_no_second(self):
        self.in_mount("dsutil alloc volumes/V/KEYS RECFM=VB; for turn in 1 2; do printf '00000417 A\\n00000562 B\\n' > volumes/V/KEYS; done")
        self.assert_holds("00000417 A00000562 B".encode("cp037"), ".binary/volumes/V/KEYS")

    def test_variable_records(self):
        self.in_mount("dsutil alloc volumes/V/CLIST RECFM=VB LRECL=24; printf '00000100PROC 0 \\n00000200EXIT\\n' > volumes/V/CLIST")
        self.assert_holds("PROC 0 \nEXIT\n", "volumes/V/CLIST")
        self.in_mount("sed -i '1a WRITE HI' volumes/V/CLIST")
        self.assert_holds("00000100PROC 0 00000150WRITE HI00000200EXIT".encode("cp037"), ".binary/volumes/V/CLIST")
        self.assert_errno(errno.EINVAL, self.write, "volumes/V/CLIST", "THIRTEEN LONG\n")

    def test_indexed_records_are_data(self):
        line = f"{' K1':72}00000100\n"
        self.in_mount("dsutil alloc volumes/V/KEYED DSORG=IS KEYLEN=2 RKP=1")
        self.write("volumes/V/KEYED/K1", line)
        self.assert_holds(line, "volumes/V/KEYED/K1", "volumes/V/KEYED/.all")

    def test_without_the_option_it_is_named(self):
        self.options = ""
        self.remount()
        self.fails(f"sed -i s/FIRST/FOREMOST/ mnt/{MEMBER}")
        self.assertIn("-o unnum", self.last_error())
        self.in_mount(f"sed -i s/FIRST/FINAL/ {MEMBER}")
        self.assertNotIn("column 73", self.last_error())
        self.in_mount(f"sed -i s/THIRD/3RD/ {MEMBER}")
        self.assertRegex(self.last_error(), r"LIB\(PROG\): the sequence number of line 4 .* -o unnum")


class Names(StateTest):
    @needs("rsync")
    def test_a_repository_goes_in_and_comes_back(self):
        self.attach("--catalog 3350 V 10", options="-o lower,extensions")
        self.sh("mkdir src mnt/volumes/v/my.src; for name in pay.cbl rec.cpy run.rexx read.md; do echo $name > src/$name; done;"
                "for turn in 1 2; do rsync -a --delete-after src/ mnt/volumes/v/my.src/; done; diff -r src mnt/volumes/v/my.src")
        self.assertEqual((self.listing("volumes"), self.listing("volumes/v")), (["v"], ["my.src", "sysctlg"]))
        self.remount()
        self.assertEqual(self.listing("volumes/v/my.src"), ["pay.txt", "read.txt", "rec.txt", "run.txt"])
        self.sh("rm src/read.md; rsync -a --delete-after src/ mnt/volumes/v/my.src/; diff -r src mnt/volumes/v/my.src")

    def test_another_suffix_does_not_replace_a_member(self):
        self.attach("3350 V 10", options="-o extensions")
        self.in_mount("cd volumes/V; mkdir MY.SRC MY.CNTL; echo C > MY.SRC/A.c; echo JOB > MY.CNTL/A")
        for name in ("MY.SRC/A.h", "MY.SRC/A.txt", "MY.CNTL/A.cbl"):
            self.assert_errno(errno.EINVAL, self.write, f"volumes/V/{name}", "OTHER\n")
        self.in_mount("cd volumes/V/MY.SRC; sed -i.bak s/C/D/ A.c; rm A.c.bak; perl -pi -e s/D/E/ A.c; cp A.c A.bak; rm A.bak; mv A.c B.c; mv B.c B.h")
        self.assertEqual(self.listing("volumes/V/MY.SRC"), ["B.h"])
        self.remount()
        self.assert_errno(errno.EINVAL, self.write, "volumes/V/MY.SRC/B.out", "OTHER\n")
        self.assert_holds("E\n", "volumes/V/MY.SRC/B.txt")

    def test_lower_case_leaves_keys_alone(self):
        self.attach("--catalog 3350 V 10", options="-o lower")
        self.in_mount("mkdir catalog/PAY; dsutil gdg catalog/pay/week LIMIT=2; echo A > catalog/pay/week/+1;"
                      "dsutil alloc catalog/pay/keyed DSORG=IS KEYLEN=2 RKP=1; echo ' Ab' > catalog/pay/keyed/Ab")
        self.assertEqual(self.in_mount("find catalog -type f | sort").split(), ["catalog/pay/keyed/Ab", "catalog/pay/week/g0001v00"])


class Messages(StateTest):
    def test_a_configuration_with_another_code_page(self):
        self.sh("mkvol -z disk 3350 V 5")
        for statement, options, expected in (("819/1047", "", "-o codepage=1047"), ("819/1047", "-o codepage=cp1047", None),
                                             ("437/037", "", None), ("default", "", None), ("819/037v2", "", "-o codepage=1047")):
            (self.dir / "conf").write_text(f"CODEPAGE {statement}\n0150 3350 disk\n")
            with self.subTest(statement, options=options), self.mounted(f"{options} conf"):
                self.assertIn(expected, self.log()) if expected else self.assertEqual(self.log(), "")

    def test_dos_padding(self):
        self.attach("3350 V 5")
        for end in (b"\r\n\x1a", b"\x1a", b"\r\n" + b"\x1a" * 200, b"\r\n\x1a\r\n", b"\r\n\x1a" + bytes(120), b"\r\n" + bytes(121), b"\n\x1a\x1a"):
            with self.subTest(end[:8]):
                self.write("volumes/V/TEXT", b"AB\r\nCD" + end)
                self.assert_holds("AB\nCD\n", "volumes/V/TEXT")
        self.write("volumes/V/TEXT", "\ufeffAB\r\nCD\r\n\x1a\x1a".encode("utf-16-le"))
        self.assert_holds("AB\nCD\n", "volumes/V/TEXT")
        self.write("volumes/V/MARKED", "AB\n␚\n")
        self.in_mount("sed -i s/AB/CD/ volumes/V/MARKED")
        self.assert_holds("CD\n\x1a\n", "volumes/V/MARKED")

    def test_what_is_not_text_is_named(self):
        self.attach("3350 V 5")
        self.in_mount("mkdir volumes/V/LIB; echo OLD > volumes/V/TEXT")
        for data, cause in (("AB\r\nCD\r\n".encode("utf-16-le"), "UTF-16LE"), ("\nAB\n".encode("utf-16-be"), "UTF-16BE"),
                            ("AB\n".encode("utf-32"), "UTF-32"), (b"AB\n\x1a\n", "DOS end-of-file"), (b"AB\r\n\x1aleft over", "DOS end-of-file"),
                            ((self.mnt / ".xmit/volumes/V/LIB").read_bytes(), "XMIT")):
            with self.subTest(cause):
                self.assertRaises(OSError, self.write, "volumes/V/TEXT", data)
                self.assertIn(cause, self.last_error())
                self.assert_holds("OLD\n", "volumes/V/TEXT")

    def test_remedies_are_those_of_the_command(self):
        self.attach("3350 V 5")
        self.sh("mkdir files other mnt/volumes/V/LIB; printf 'caf\\xe9\\n' > files/NOTES; cp mnt/.xmit/volumes/V/LIB lib.xmi;"
                "cp lib.xmi mnt/.binary/volumes/V/LIB/INNER")
        self.assertIn("--charset (CP1252, say)\n", self.fails("mkvol -z --from files new 3350 N 5"))
        self.sh("mkvol -z --charset CP1252 --from files new 3350 N 5; echo AB | iconv -t UTF-16BE > files/NOTES")
        self.assertIn("UTF-16BE", self.fails("mkvol -z --force --from files new 3350 N 5"))
        self.assertIn("XMIT", self.fails("chkvol lib.xmi"))
        self.assertIn(".binary/", self.fails("os360fs mnt/volumes/V/LIB/INNER other"))

    @needs_corpus
    def test_a_vm_disk_is_not_empty(self):
        with self.mounted(f"-o ro {CORPUS}/disk/vm370-vm50u1.3350.cckd") as mnt:
            for said in (self.log(), self.sh("dsutil ls mnt"), self.fails("dsutil map mnt/volumes/*")):
                self.assertIn("VM/370", said)
            self.assertEqual(os.statvfs(mnt / "volumes/VM50U1").f_bfree, 0)


class Utilities(StateTest):
    @needs_corpus
    def test_members(self):
        with self.mounted(f"-o ro {CORPUS}/disk/ovly01-before.2314.cckd {CORPUS}/tape/xmilib-test.aws"):
            self.assertEqual(json.loads(self.sh("dsutil members --json mnt/volumes/OVLY01/OVLY.LOAD/OVALIAS")),
                             [{"name": "OVALIAS", "ttr": "000203", "alias_of": "OVERLAY", "size": 0x1090, "entry": 0x28, "attributes": "OVLY", "ac": 0}])
            self.assertRegex(self.sh("dsutil members mnt/volumes/XMILIB/0002*"), r"SNAKE +- +01\.00 +2021-03-08 +2021-03-08 23:55:26 +25 +25 +0 +HERC01")
            self.assertIn("not a library", self.fails("dsutil members mnt/volumes/XMILIB/0001*"))

    @needs_hercules
    def test_release(self):
        self.attach("2314 V 10")
        self.in_mount("cd volumes/V; seq 3000 > FLAT; seq 100 > FLAT; dsutil alloc LIB SPACE=CYL,3,1,5; seq 100 > LIB/A; dsutil alloc KEYED DSORG=DA")
        self.assertRegex(self.in_mount("dsutil release volumes/V/FLAT volumes/V/LIB"), r"^FLAT: 3 tracks, \d\d before\nLIB: 20 tracks, 60 before\n")
        self.assertIn("DSORG=DA", self.fails("dsutil release mnt/volumes/V/KEYED"))
        self.in_mount("seq 101 3000 >> volumes/V/FLAT")
        self.remount()
        self.sh("seq 3000 | cmp - mnt/volumes/V/FLAT")
        self.assertEqual(len(self.dasdcat("image0", "LIB/A")), 8000)

    def test_a_save_clears_the_sclm_flag(self):
        self.attach("3350 V 5")
        self.in_mount("mkdir volumes/V/LIB; echo A > volumes/V/LIB/A")
        entry = self.xattr("volumes/V/LIB/A", "entry").replace("member=A data=010000", "member=B data=010080")
        self.sh(f"cp -p mnt/volumes/V/LIB/A B; setfattr -n user.entry -v '{entry}' B; cp -a B mnt/volumes/V/LIB/")
        self.assertIn("data=010080", self.xattr("volumes/V/LIB/B", "entry"))
        self.write("volumes/V/LIB/B", "B\n")
        self.assertIn("data=010100", self.xattr("volumes/V/LIB/B", "entry"))


if __name__ == "__main__":
    main()
