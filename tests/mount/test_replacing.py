"""Tools that replace a file rather than overwrite it. All that they did not mean to change must stay."""

import errno
import json
import os
import time

from harness import main, needs
from state_harness import StateTest

OLD = " OLD LINE   \n \n LAST\n"
NEW = OLD.replace("OLD", "NEW")

# Each makes $f say NEW. The new text is in ./new, and the folder ./tree holds it under the file's own name.
EDITS = {
    "patch": "diff -u $f new > change || true; patch -s $f < change",
    "patch_with_backup": "diff -u $f new > change || true; patch -sb $f < change; cat $f.orig > kept; rm $f.orig",
    "perl": "perl -pi -e s/OLD/NEW/ $f",
    "perl_with_backup": "perl -pi.bak -e s/OLD/NEW/ $f; cat $f.bak > kept; rm $f.bak",
    "sed": "sed -i s/OLD/NEW/ $f",
    "sed_with_backup": "sed -i.bak s/OLD/NEW/ $f; cat $f.bak > kept; rm $f.bak",
    "dos2unix": "sed 's/$/\\r/' new > dos; dos2unix -q -n dos $f; dos2unix -q $f",
    "install": "install -m 644 new $f",
    "mv": "mv new $f",
    "rm_and_cp": "rm $f; cp new $f",
    "tar": "tar -C tree -cf new.tar $name; tar -C $folder -xf new.tar",
    "tar_with_attributes": "tar -C tree --xattrs -cf new.tar $name; tar -C $folder --xattrs -xf new.tar",
    "unzip": "(cd tree; zip -q ../new.zip $name); unzip -qo new.zip -d $folder",
    "git": "git init -q tree; git -C tree add .; git --git-dir=tree/.git --work-tree=$folder checkout -- $name",
    "emacs": "emacs -Q --batch $f --eval '(progn (setq make-backup-files t backup-inhibited nil) (search-forward \"OLD\")"
             " (replace-match \"NEW\") (save-buffer))'; rm -f $f~",
    "vim": "vim -Nes -u NONE -i NONE -c %s/OLD/NEW/ -c wq $f",
    "vim_by_renaming": "vim -Nes -u NONE -i NONE -c 'set writebackup backupcopy=no backupskip=' -c %s/OLD/NEW/ -c wq $f",
    "rsync": "rsync -a $f copy; sed -i s/OLD/NEW/ copy; rsync -ac copy $f; test -z \"$(rsync -ai copy $f; rsync -ai $f copy)\"",
    "python_fileinput": "python3 -c \"import fileinput\nfor line in fileinput.input('$f', inplace=True):"
                        " print(line.replace('OLD', 'NEW'), end='')\"",
    "python_mkstemp": "python3 -c \"import os, tempfile\nout, name = tempfile.mkstemp(dir='$folder')\n"
                      "os.write(out, open('new', 'rb').read()); os.close(out); os.replace(name, '$f')\"",
}
PROGRAMS = ("patch", "perl", "dos2unix", "zip", "unzip", "git", "emacs", "vim", "rsync")


@needs(*PROGRAMS)
class RealTools(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3350 V 20")

    def edit(self, path, tool, old=OLD):
        folder, name = os.path.split(f"mnt/{path}")
        self.sh("rm -rf tree new.zip kept copy; mkdir tree")
        for file in (self.dir / "new", self.dir / "tree" / name):
            file.write_text(NEW)
        self.sh(f"f=mnt/{path} folder={folder} name={name}; {EDITS[tool]}")
        if "backup" in tool:
            self.assertEqual((self.dir / "kept").read_text(), old)
        self.assert_holds("", ".system/errors")

    def members(self):
        return {row.pop("name"): row for row in json.loads(self.in_mount("dsutil members --json volumes/V/LIB"))}

    def test_a_member_with_an_alias(self):
        self.in_mount("dsutil alloc volumes/V/LIB DSORG=PO RECFM=VB LRECL=84; cd volumes/V/LIB; seq 7 > MAIN; ln MAIN ALIAS")
        for tool in EDITS:
            with self.subTest(tool):
                self.write("volumes/V/LIB/MAIN", OLD)
                before = self.members()["MAIN"]
                self.edit("volumes/V/LIB/MAIN", tool)
                self.assert_holds(NEW, "volumes/V/LIB/MAIN", "volumes/V/LIB/ALIAS")
                after = self.members()
                self.assertEqual((sorted(after), self.listing("volumes/V/LIB")), (["ALIAS", "MAIN"],) * 2)
                self.assertEqual((after["ALIAS"]["alias_of"], after["MAIN"]["initial"], after["MAIN"]["lines"]), ("MAIN", 7, 3))
                self.assertGreater(after["MAIN"]["version"], before["version"])
        self.remount()

    def test_a_catalogued_print_file(self):
        facts = ("recfm", "lrecl", "blksize", "space", "volser")
        self.in_mount("mkdir catalog/PAY; dsutil alloc catalog/PAY/LIST RECFM=VBA LRECL=137 BLKSIZE=1374 SPACE=CYL,2,1")
        before = self.attributes("catalog/PAY/LIST", *facts)
        for path, tool in ((path, tool) for path in ("volumes/V/PAY.LIST", "catalog/PAY/LIST") for tool in EDITS):
            with self.subTest(path=path, tool=tool):
                self.write(path, OLD)
                self.edit(path, tool)
                self.assert_holds(NEW, "volumes/V/PAY.LIST", "catalog/PAY/LIST")
                self.assertEqual(self.attributes("catalog/PAY/LIST", *facts), before)
                self.assertEqual((self.listing("volumes/V"), self.listing("catalog/PAY")), (["PAY.LIST", "SYSCTLG"], ["LIST"]))
        self.remount()

    def test_sequence_numbers_outlast_every_tool(self):
        self.in_mount("mkdir volumes/V/LIB")
        self.options = "-o unnum"
        self.remount()
        numbered = "".join(f"{line:72}IEF{10 * number:05}" for number, line in enumerate(OLD.splitlines(), 1))
        for path, tool in ((path, tool) for path in ("volumes/V/LIB/MAIN", "volumes/V/SOURCE") for tool in EDITS):
            with self.subTest(path=path, tool=tool):
                self.write(f".binary/{path}", numbered.encode("cp037"))
                self.edit(path, tool, old=" OLD LINE\n\n LAST\n")
                self.assert_holds(numbered.replace("OLD", "NEW").encode("cp037"), f".binary/{path}")


class Rules(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3350 V 20", "3330 W 10")
        self.in_mount("dsutil alloc catalog/DATA RECFM=VB LRECL=24 SPACE=TRK,7,2; echo OLD > catalog/DATA")

    def form(self, path="catalog/DATA"):
        return " ".join(self.attributes(path, "recfm", "lrecl").values())

    def test_a_file_with_a_format_of_its_own_keeps_it_and_takes_the_catalog_entry(self):
        self.in_mount("cd volumes/V; dsutil alloc OWN RECFM=FB LRECL=10; echo NEW > OWN; mv OWN DATA")
        self.assertEqual(self.form(), "FB 10")
        self.in_mount("cd volumes/V; echo NEWER > DATA~; setfattr -n user.recfm -v F DATA~; setfattr -n user.lrecl -v 20 DATA~; mv DATA~ DATA")
        self.assertEqual(self.form(), "F 20")

    def test_a_rename_that_does_not_fit_keeps_both(self):
        self.write("volumes/W/WIDE", "X" * 30 + "\n")
        self.assert_errno(errno.EPERM, self.rename, "volumes/W/WIDE", "volumes/V/DATA")
        self.assertIn("VB 24", self.last_error())
        self.assert_holds("OLD\n", "catalog/DATA")
        self.assert_holds("X" * 30 + "\n", "volumes/W/WIDE")

    def test_one_name_can_serve_again_and_again_for_the_new_version(self):
        self.in_mount("for n in 1 2 3; do echo $n > volumes/V/NEXT; mv volumes/V/NEXT volumes/V/DATA; done")
        self.assertEqual((self.form(), self.xattr("catalog/DATA", "space")), ("VB 24", "TRK,7,2"))

    def test_what_does_not_fit_after_a_removal_stays_catalogued_and_is_logged(self):
        self.in_mount("rm volumes/V/DATA; printf '%030d\\n' 1 > volumes/V/DATA")
        self.assertEqual(self.form(), "FB 80")
        self.assertIn("DATA was VB 24", self.last_error())

    def test_what_is_asked_for_wins_after_a_removal(self):
        self.in_mount("rm volumes/V/DATA; dsutil alloc volumes/V/DATA RECFM=F LRECL=9; echo A > volumes/V/DATA")
        self.assertEqual(self.form("volumes/V/DATA"), "F 9")
        self.in_mount("cd volumes/V; rm DATA; touch DATA; setfattr -n user.recfm -v FB DATA; setfattr -n user.lrecl -v 30 DATA")
        self.assertEqual(self.form("volumes/V/DATA"), "FB 30")

    def test_nothing_is_inherited_later_or_on_another_volume(self):
        self.options = "-o inherit=1"
        self.remount()
        self.in_mount("rm volumes/V/DATA; echo A > volumes/W/DATA")
        time.sleep(1.2)
        self.write("volumes/V/DATA", "B\n")
        self.assertEqual((self.form("volumes/V/DATA"), self.form("volumes/W/DATA")), ("FB 80", "FB 80"))
        self.assert_gone("catalog/DATA")

    def test_blocks_and_protection_are_inherited(self):
        blocks = b"\0\6\0\0\xff\xfe\0\5\0\0\x80"
        self.in_mount("dsutil alloc volumes/V/RAW RECFM=U BLKSIZE=100")
        self.write(".rdw/volumes/V/RAW", blocks)
        self.sh("echo PW | dsutil protect mnt/volumes/V/RAW; echo PW | dsutil unlock mnt/volumes/V/RAW;"
                "cp mnt/volumes/V/RAW raw; install raw mnt/volumes/V/RAW")
        self.assert_holds(blocks, ".rdw/volumes/V/RAW")
        self.remount()
        self.assert_errno(errno.EACCES, self.open, "volumes/V/RAW")

    def test_a_library_that_is_made_again_keeps_its_format(self):
        self.in_mount("dsutil alloc catalog/LIB RECFM=VB LRECL=204 SPACE=TRK,9,3,5; cd volumes/V; rmdir LIB; mkdir LIB; printf '%0150d\\n' 1 > LIB/A")
        self.assertEqual((self.form("catalog/LIB"), self.xattr("catalog/LIB", "space")), ("VB 204", "TRK,9,3"))

    def test_an_alias_that_has_changed_since_is_left_alone(self):
        self.in_mount("cd volumes/V; mkdir LIB; cd LIB; echo 1 > MAIN; ln MAIN ALIAS; rm MAIN; echo 2 > ALIAS; echo 3 > MAIN")
        self.assert_holds("2\n", "volumes/V/LIB/ALIAS")

    def test_a_new_file_under_an_alias_leaves_its_member_alone_until_that_is_replaced_too(self):
        self.in_mount("cd volumes/V; mkdir LIB; cd LIB; echo 1 > MAIN; ln MAIN ALIAS; rm ALIAS; echo 2 > ALIAS")
        self.assert_holds("1\n", "volumes/V/LIB/MAIN")
        self.in_mount("cd volumes/V/LIB; rm MAIN; echo 2 > MAIN; echo 3 > MAIN")
        self.assert_holds("3\n", "volumes/V/LIB/ALIAS")

    def test_a_stale_copy_of_an_alias_is_warned_of(self):
        self.in_mount("cd volumes/V; mkdir LIB; cd LIB; echo 1 > JOB; ln JOB WAGES; echo 2 > JOB; echo 1 > WAGES")
        self.assertIn("LIB(WAGES) has undone the last change to JOB", self.last_error())

    def test_a_backup_leaves_the_passwords_to_both_names(self):
        self.in_mount("cd volumes/V; echo PW | dsutil protect DATA; echo PW | dsutil unlock DATA; sed -i.bak s/O/A/ DATA; sed -i.bak s/L/N/ DATA")
        self.remount()
        self.assert_errno(errno.EACCES, self.open, "catalog/DATA")
        self.assertEqual(self.in_mount("cd volumes/V; for name in DATA DATA.BAK; do echo PW | dsutil unlock $name; done > /dev/null; cat DATA DATA.BAK"), "AND\nALD\n")

    def test_a_renamed_data_set_that_has_to_leave_the_catalog_is_named(self):
        self.in_mount("cd volumes/V; mv DATA DATA.JAN; echo NEW > DATA")
        self.assertIn("DATA.JAN has left the catalog", self.last_error())

    def test_a_library_that_is_made_again_under_the_catalog_is_no_level(self):
        self.in_mount("mkdir catalog/PAY; dsutil alloc catalog/PAY/SRC DSORG=PO RECFM=VB; rm -r catalog/PAY; mkdir -p catalog/PAY/SRC; echo A > catalog/PAY/SRC/A")
        self.assertEqual((self.form("volumes/V/PAY.SRC"), self.listing("volumes/V/PAY.SRC")), ("VB 255", ["A"]))

    def test_a_file_can_be_removed_where_a_library_was(self):
        self.in_mount("mkdir volumes/V/LIB; ls volumes/V/LIB; cp .xmit/catalog/DATA .xmit/volumes/V/LIB")
        os.unlink(self.mnt / "volumes/V/LIB")
        self.assert_gone(".xmit/volumes/V/LIB")

    def test_a_data_set_on_tape(self):
        self.stop()
        self.sh("mkvol tape tape T")
        self.start("image0 tape")
        self.sh("echo NEW > new; cd mnt; cp catalog/DATA volumes/T/ON.TAPE; dsutil catalog volumes/T/*; install ../new volumes/T/0001.ON.TAPE")
        self.assertEqual(self.form("catalog/ON/TAPE"), "VB 24")

    def test_a_backup_needs_its_original_and_is_named_when_it_is_dropped(self):
        self.in_mount("cd volumes/V; mkdir LIB; echo 1 > LIB/MAIN; cp LIB/MAIN LIB/MAIN.bak")
        self.assert_errno(errno.EINVAL, self.write, "volumes/V/LIB/OTHER.bak", "2\n")
        self.stop()
        self.assertIn("volumes/V/LIB/MAIN.bak was a temporary file", self.log())

    def test_a_file_from_mknod_is_stored(self):
        os.mknod(self.mnt / "volumes/V/EMPTY")
        self.assert_holds("", ".binary/volumes/V/EMPTY")
        os.mknod(self.mnt / "volumes/V/LAST")
        self.remount()
        self.assert_holds("", "volumes/V/EMPTY", "volumes/V/LAST")


class WithoutCatalog(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("3350 V 10", "3350 W 10", options="-o inherit=600")
        self.sh("echo new > local")

    def test_a_data_set_of_the_same_name_on_another_volume_is_not_replaced_too(self):
        self.sh("mkdir -p library; cp local library/A")
        for name, command in (("A", "tar -cf all.tar --transform s/local/A/ local; tar -xf all.tar -C mnt/catalog"), ("B", "rm $f; cp local $f"),
                              ("C", "mv $f ${f}OLD; cp local $f"), ("D", "rm $f; mv local $f"), ("E", "rm -r $f; cp -r library/. $f"),
                              ("F", "rm -r $f; rm -r $f")):
            with self.subTest(command):
                inside = "/A" * (name in "EF")
                self.in_mount(f"cd volumes; {f'mkdir {{V,W}}/{name};' if inside else ''} echo first > V/{name}{inside}; echo second > W/{name}{inside}")
                self.fails(f"f=mnt/catalog/{name}; {command}")
                self.assertIn(f"this is the {name} on W", self.last_error())
                self.assert_holds("second\n", f"catalog/{name}{inside}")
                self.in_mount(f"rm -r volumes/W/{name}")

    def test_nor_is_one_whose_level_has_been_renamed(self):
        self.in_mount("echo first > volumes/V/P.A; echo second > volumes/W/P.A; mv catalog/{P,Q}")
        self.fails("cp local mnt/catalog/P/A")
        self.assert_holds("second\n", "catalog/P/A")
        self.in_mount("rm volumes/W/P.A; echo third > volumes/W/P.A; echo more >> catalog/P/A")

    def test_the_level_of_a_backup_that_has_gone_does_not_take_the_path(self):
        self.in_mount("cd volumes/V; echo old > DATA; sed -i.bak s/o/O/ DATA; rm DATA.BAK")
        self.sh("install local mnt/catalog/DATA")
        self.assert_holds("new\n", "volumes/V/DATA")


class Times(StateTest):
    FILES = ("volumes/V/DATA", "volumes/V/LIB/TEXT", "volumes/V/RAW/BYTES", "volumes/V/KEYED/.all", "volumes/T/0001.ON.TAPE")

    def setUp(self):
        super().setUp()
        self.attach("3350 V 20", "3330 W 10", "tape T")
        self.in_mount("cd volumes/V; mkdir LIB; dsutil alloc RAW DSORG=PO RECFM=U; dsutil alloc KEYED DSORG=IS KEYLEN=2 RKP=1")

    def time_of(self, path):
        return (self.mnt / path).stat().st_mtime

    def test_each_save_is_later_and_no_mount_goes_back(self):
        for path in self.FILES:
            with self.subTest(path):
                times = []
                for number in range(3):
                    self.write(path, f" K{number}\n")
                    times.append(self.time_of(path))
                self.assertEqual(times, sorted(set(times)))
                self.assertAlmostEqual(times[0], time.time(), delta=60)
                self.remount()
                self.assertGreaterEqual(self.time_of(path), times[-1])

    def test_a_library_changes_its_time_for_each_who_has_seen_it_whole(self):
        times = []
        for number in range(3):
            self.write("volumes/V/LIB/TEXT", f"{number}\n")
            times.append(self.time_of(".xmit/volumes/V/LIB"))
        self.assertEqual(times, sorted(set(times)))

    def test_a_time_that_is_set_lasts_through_moves_and_mounts(self):
        self.sh("echo A > file; touch -d @1000000000 file; cp -p file mnt/volumes/V/COPIED; cp -p file mnt/volumes/T/COPIED; cd mnt/volumes;"
                "echo B > V/TOUCHED; touch -d @1100000000 V/TOUCHED; mv V/TOUCHED W/")
        self.remount()
        self.assertEqual([self.time_of(f"volumes/{path}") for path in ("V/COPIED", "T/0001.COPIED", "W/TOUCHED")], [1e9, 1e9, 1.1e9])

    def test_a_save_leaves_the_time_of_other_members_alone(self):
        self.write("volumes/V/RAW/ONE", "1")
        self.remount()
        before = self.time_of("volumes/V/RAW/ONE")
        self.write("volumes/V/RAW/TWO", "2")
        self.assertGreater(self.time_of(".xmit/volumes/V/RAW"), before)
        self.assertEqual(self.time_of(".rdw/volumes/V/RAW/ONE"), before)


if __name__ == "__main__":
    main()
