"""Copies between two mounts, which only extended attributes can make whole."""

import json
import os
import subprocess

from harness import main, needs, needs_corpus
from state_harness import StateTest

# Each brings the library or file $from into the folder $to.
COPIES = {
    "cp": "cp -a $from $to",
    "cp_by_way_of_a_folder": "cp -a $from local/; cp -a local/* $to",
    "rsync": "rsync -aX $from $to; rsync -aX $from $to",
    "rsync_by_way_of_a_folder": "rsync -aX $from local/; rsync -aX local/* $to; rsync -aX $to/${from##*/} local/; rsync -aX local/* $to",
    "tar": "tar --xattrs -C ${from%/*} -cf all.tar ${from##*/}; tar --xattrs --warning=no-timestamp --warning=no-xattr-write -C $to -xf all.tar",
    "mv": "mv $from $to",
}


@needs("rsync")
class TwoMounts(StateTest):
    def setUp(self):
        super().setUp()
        self.other = self.dir / "other"
        self.other.mkdir()
        try:
            os.setxattr(self.other, "user.test", b"1")
        except OSError:
            self.skipTest("the temporary folder keeps no extended attributes")
        self.addCleanup(subprocess.run, ["fusermount3", "-uzq", self.other], stderr=subprocess.DEVNULL)
        self.attach("--catalog 3330 V 30", options="-o inherit=0")

    def carry(self, way, path, into="volumes/V"):
        """Copies from the other mount, and must do so without a word."""
        self.assertEqual(self.sh(f"rm -rf local; mkdir local; from=other/{path} to=mnt/{into}; {COPIES[way]}"), "")

    def directory(self, path):
        rows = json.loads(self.sh(f"dsutil members --json {path}"))
        return [{key: value for key, value in row.items() if key != "ttr"} for row in rows]

    def formats(self, path):
        return [os.getxattr(self.dir / path, f"user.{name}") for name in ("dsorg", "recfm", "lrecl", "blksize")]

    def test_a_library_with_statistics_and_an_alias(self):
        self.sh("mkvol -z from.cckd 3350 FROM 10; os360fs from.cckd other; cd other/volumes/FROM;"
                "dsutil alloc LIB DSORG=PO RECFM=VBA LRECL=137 BLKSIZE=1374; dsutil alloc NONE DSORG=PO RECFM=VBA LRECL=137 BLKSIZE=1374;"
                "printf '%0133d\\n \\n' 1 > LIB/WIDE; seq 3 > LIB/MAIN; seq 4 > LIB/MAIN; ln LIB/MAIN LIB/ALIAS")
        directory, formats = self.directory("other/volumes/FROM/LIB"), self.formats("other/volumes/FROM/LIB")
        for way, (into, tree) in ((way, place) for way in COPIES for place in (("catalog", "catalog"), ("volumes/V", "volumes/V"))):
            with self.subTest(way=way, into=into):
                self.sh("cp other/.xmit/volumes/FROM/LIB other/.xmit/volumes/FROM/SPARE; cp -r other/.rdw/volumes/FROM/LIB records")
                self.carry(way, "volumes/FROM/LIB", into)
                self.assertEqual((self.directory(f"mnt/{tree}/LIB"), self.formats(f"mnt/{tree}/LIB")), (directory, formats))
                self.sh(f"diff -r records mnt/.rdw/{tree}/LIB")
            self.sh("rm -rf records mnt/volumes/V/LIB other/volumes/FROM/LIB; mv other/volumes/FROM/SPARE other/volumes/FROM/LIB")
        for way in COPIES:
            with self.subTest(way=way, library="empty"):
                self.carry(way, "volumes/FROM/NONE")
                self.assertEqual(self.formats("mnt/volumes/V/NONE"), formats)
            self.sh("rmdir mnt/volumes/V/NONE")
        self.remount()

    @needs_corpus
    def test_load_modules(self):
        """The unload of a library has every block, and every entry with its TTRs, so equal XMIT files are equal modules."""
        image = self.copy("disk/ovly01-before.2314.cckd")
        self.sh(f"mkvol -z from.cckd 3330 FROM 10; os360fs {image} from.cckd other; mkdir other/volumes/FROM/LOAD")
        entries = self.sh("cd other/volumes/OVLY01/OVLY.LOAD; getfattr -d -m 'entry|blocks' *")
        for way in COPIES:
            with self.subTest(way):
                self.carry(way, "volumes/OVLY01/OVLY.LOAD")
                self.assertEqual(self.sh("cd mnt/volumes/V/OVLY.LOAD; getfattr -d -m 'entry|blocks' *"), entries)
                if way != "mv":
                    self.sh("for name in FIRST LAST; do cmp {mnt/.rdw/volumes/V,other/.rdw/volumes/OVLY01}/OVLY.LOAD/$name; done")
                self.remount()
            self.sh("rm -rf mnt/volumes/V/OVLY.LOAD")

    @needs_corpus
    def test_a_module_replaces_another_and_bare_bytes_do_not(self):
        image = self.copy("disk/ovly01-before.2314.cckd")
        self.sh(f"os360fs {image} other; cp -a other/volumes/OVLY01/OVLY.LOAD mnt/volumes/V/; dsutil alloc mnt/volumes/V/EMPTY DSORG=PO RECFM=U;"
                "mkdir mnt/volumes/V/CARDS; cp -a other/volumes/OVLY01/OVLY.LOAD/LAST mnt/volumes/V/OVLY.LOAD/FIRST")
        self.assertEqual(self.directory("mnt/volumes/V/OVLY.LOAD/FIRST")[0]["size"], 0x88)
        for command in ("cp $module EMPTY/", "rsync -a $module EMPTY/", "cp $module CARDS/", "mv $module .", "cp $module OVLY.LOAD/NEW",
                        "cp -a $module $DIR/grown; echo >> $DIR/grown; cp -a $DIR/grown EMPTY/"):
            with self.subTest(command):
                self.fails(f"DIR=$PWD module=$PWD/other/volumes/OVLY01/OVLY.LOAD/LAST; cd mnt/volumes/V; {command}")
                self.assertIn("load module", self.last_error())
        self.assertEqual((self.listing("volumes/V/EMPTY"), (self.other / "volumes/OVLY01/OVLY.LOAD/LAST").exists()), ([], True))

    @needs_corpus
    def test_a_module_with_an_alias_and_no_note_list(self):
        self.sh(f"os360fs {self.copy('disk/dat314.2314.cckd')} other")
        directory = self.directory("other/volumes/DAT314/PDS.LOAD")
        self.options = ""
        self.remount()
        self.carry("cp", "volumes/DAT314/PDS.LOAD")
        self.sh("cd mnt/volumes/V; tar -cf ../../../bare.tar PDS.LOAD; tar --warning=no-timestamp -xf ../../../bare.tar")
        self.assertEqual(self.directory("mnt/volumes/V/PDS.LOAD"), directory)
        self.assertEqual(len({row["ttr"] for row in json.loads(self.sh("dsutil members --json mnt/volumes/V/PDS.LOAD"))}), 1)

    @needs_corpus
    def test_mv_keeps_the_source_of_what_would_not_arrive_whole(self):
        self.sh(f"mkvol -z from.cckd 3350 FROM 10; os360fs from.cckd {self.copy('disk/ulab02.2314.cckd')} other; dsutil alloc mnt/volumes/V/CARDS DSORG=PO;"
                "cd other/volumes/FROM; dsutil alloc KEYED DSORG=IS KEYLEN=4 RKP=1; echo ' AAAA' > KEYED/.all;"
                "dsutil alloc BLANKS RECFM=VB; echo 'A  ' > BLANKS; dsutil alloc BYTES RECFM=U; echo A > BYTES")
        for path, into in (("FROM/KEYED", "volumes/V"), ("FROM/KEYED", "catalog/OTHER"), ("ULAB02/USER.LABELS", "volumes/V"),
                           ("FROM/BLANKS", "volumes/V/CARDS"), ("FROM/BYTES", "volumes/V/CARDS")):
            with self.subTest(path, into=into):
                self.fails(f"mv other/volumes/{path} mnt/{into}")
                self.assertTrue((self.other / "volumes" / path).exists())

    @needs_corpus
    def test_what_would_not_arrive_whole_is_refused_wherever_it_goes(self):
        self.stop()
        self.sh("rm image0")
        self.attach("--catalog 3330 V 30", "tape T")
        self.sh(f"mkvol -z from.cckd 3350 FROM 10; os360fs from.cckd {self.copy('disk/ulab02.2314.cckd')} other; cd other/volumes/FROM;"
                "dsutil alloc DIRECT DSORG=DA RECFM=F BLKSIZE=80; seq -f %079g 5 > DIRECT; dsutil alloc BLANKS RECFM=VB; echo 'A  ' > BLANKS")
        self.in_mount("mkdir volumes/V/LIB; dsutil gdg catalog/GROUP LIMIT=9 RECFM=FB LRECL=80")
        places = {"a name that was just removed": "mv $from mnt/volumes/V/OLD", "a tape": "mv $from mnt/volumes/T/NEW", "a library": "mv $from mnt/volumes/V/LIB/NEW",
                  "over a data set by renaming": "rsync -X --remove-source-files $from mnt/volumes/V/OLD"}
        cases = [(path, command) for path in ("FROM/DIRECT", "ULAB02/USER.LABELS") for command in places.values()]
        for path, command in [*cases, ("FROM/BLANKS", "mv $from mnt/catalog/GROUP/G0001V00")]:
            with self.subTest(path, command=command):
                self.in_mount("rm -f volumes/V/OLD; dsutil alloc volumes/V/OLD RECFM=F LRECL=80; echo old > volumes/V/OLD")
                result = self.attempt(f"from=other/volumes/{path}; {command}")
                self.assertTrue((self.other / "volumes" / path).exists(), result.stdout)
                self.assertNotEqual(result.returncode, 0)

    def source(self, commands):
        """Mounts a new volume FROM and the corpus's on other/, and runs commands in FROM."""
        self.sh(f"mkvol -z from.cckd 3350 FROM 10; os360fs from.cckd {self.copy('disk/dat314.2314.cckd', 'disk/ulab02.2314.cckd')} other;"
                f"cd other/volumes/FROM; {commands}")

    @needs_corpus
    def test_mv_hears_that_an_empty_file_is_refused(self):
        self.source("dsutil alloc DIRECT DSORG=DA RECFM=F BLKSIZE=80; dsutil alloc BYTES RECFM=U")
        self.in_mount("mkdir volumes/V/LIB; echo old > volumes/V/LIB/BYTES")
        for into in ("volumes/V", "volumes/V/LIB", "catalog"):
            self.fails(f"mv other/volumes/FROM/DIRECT mnt/{into}/")
        self.sh("test -e other/volumes/FROM/DIRECT; mv other/volumes/FROM/BYTES mnt/volumes/V/LIB/")
        self.assert_holds("", "volumes/V/LIB/BYTES")

    @needs_corpus
    def test_a_direct_data_set_goes_only_into_one_like_it(self):
        self.options = ""
        self.remount()
        self.source("cp ../DAT314/DA.F ../../../blocks")
        self.in_mount("dsutil alloc volumes/V/OTHER DSORG=DA RECFM=F BLKSIZE=20; dsutil alloc volumes/V/LIKE DSORG=DA RECFM=F BLKSIZE=500")
        for name in ("DA.FKEY", "DA.F"):
            self.fails(f"rsync -X --remove-source-files other/volumes/DAT314/{name} mnt/volumes/V/OTHER")
            self.assertIn("its blocks would not be the same", self.last_error())
        self.sh("mv other/volumes/DAT314/DA.F mnt/volumes/V/LIKE; cmp blocks mnt/volumes/V/LIKE")
        self.assertEqual(self.xattr("volumes/V/LIKE", "dsorg"), "DA")

    @needs_corpus
    def test_user_labels_stay_with_a_data_set_that_is_replaced(self):
        self.source("true")
        path = self.other / "volumes/ULAB02/USER.LABELS"
        labels = os.getxattr(path, "user.userlabels")
        for command in ("cp $f copy; install copy $f", "cp -a $f copy; cp -a copy $f", "rsync -X $f again; rsync -IX again $f",
                        "printf '%0200d\\n' 1 > long; install long $f; cmp long $f",
                        "tar --xattrs -cf all.tar $f; tar --xattrs --warning=no-timestamp --warning=no-xattr-write -xf all.tar"):
            with self.subTest(command):
                self.sh(f"f=other/volumes/ULAB02/USER.LABELS; {command}")
                self.assertEqual(os.getxattr(path, "user.userlabels"), labels)
        self.fails("mv other/.xmit/volumes/ULAB02/USER.LABELS mnt/.xmit/volumes/V/")
        self.assertTrue(path.exists())

    @needs_corpus
    def test_cp_with_attributes_over_a_file_keeps_it_if_records_would_be_lost(self):
        self.source("dsutil alloc BLANKS RECFM=VB; echo 'A  ' > BLANKS")
        self.in_mount("cd volumes/V; mkdir LIB; echo old > LIB/OLD; echo old > OLD")
        for source, target in ((source, target) for source in ("FROM/BLANKS", "DAT314/DA.U") for target in ("OLD", "LIB/OLD")):
            with self.subTest(source, target=target):
                self.fails(f"cp -a other/volumes/{source} mnt/volumes/V/{target}")
                self.assert_holds("old\n", f"volumes/V/{target}")
        self.sh("cp other/volumes/FROM/BLANKS mnt/volumes/V/OLD")

    @needs_corpus
    def test_a_generation_takes_the_whole_format_of_its_model(self):
        self.source("dsutil alloc WIDE RECFM=VB LRECL=255; echo A > WIDE")
        self.sh("dsutil gdg mnt/catalog/GROUP LIMIT=2 RECFM=FB LRECL=80 BLKSIZE=800; mv other/volumes/FROM/WIDE mnt/catalog/GROUP/+1")
        self.assertEqual(self.formats("mnt/catalog/GROUP/0"), [b"PS", b"FB", b"80", b"800"])

    def test_rsync_fills_a_library_that_has_not_expired(self):
        self.sh("mkvol -z from.cckd 3350 FROM 10; os360fs from.cckd other; cd other/volumes/FROM; mkdir LIB; echo A > LIB/A; setfattr -n user.expires -v 2099-12-31 LIB")
        self.carry("rsync", "volumes/FROM/LIB")
        self.assert_holds("A\n", "volumes/V/LIB/A")
        self.assertIn("LIB has not taken an expiry date", self.log())
        self.assertEqual(self.xattr("volumes/V/LIB", "expires"), "2099-12-31")  # From the second run.

    @needs_corpus
    def test_sequential_data_sets(self):
        self.sh(f"os360fs {self.copy('disk/dat314.2314.cckd')} other; cp -r other/.rdw/volumes/DAT314 records")
        for name in ("PS.U", "PS.VB", "PS.FBA"):
            formats = self.formats(f"other/volumes/DAT314/{name}")
            for way in COPIES:
                with self.subTest(name=name, way=way):
                    self.carry(way, f"volumes/DAT314/{name}")
                    self.assertEqual(self.formats(f"mnt/volumes/V/{name}"), formats)
                    self.sh(f"cmp records/{name} mnt/.rdw/volumes/V/{name}")
                self.sh(f"rm -f mnt/volumes/V/{name}")
        self.fails("mv other/volumes/DAT314/DA.F mnt/volumes/V/")
        self.assertIn("direct organisation", self.last_error())

    @needs_corpus
    def test_a_name_that_only_a_program_could_give(self):
        image = self.copy("disk/tk4-smp001.3350.cckd")
        self.sh(f"os360fs {image} other; mkdir mnt/volumes/V/A mnt/volumes/V/B mnt/volumes/V/C")
        name = next(each.name for each in os.scandir(self.other / "volumes/SMP001/SYS1.SMPACDS") if each.stat().st_size)
        self.fails(f"echo A > mnt/volumes/V/A/{name}")
        self.fails("echo A > private; chmod 600 private; cp private mnt/volumes/V/A/1ST")
        self.sh(f"cp -a other/volumes/SMP001/SYS1.SMPACDS/{name} mnt/volumes/V/A/; cd mnt/volumes/V; cp A/* B/; rsync -a A/ C/")
        self.remount()
        self.assertEqual([self.listing(f"volumes/V/{library}") for library in "ABC"], [[name]] * 3)

    def test_attributes_that_describe_cannot_be_set(self):
        self.write("volumes/V/DATA", "A\n")
        self.assertIn("not supported", self.fails("setfattr -n user.volser -v W mnt/volumes/V/DATA"))
        self.assertIn("not supported", self.fails("setfattr -x user.recfm mnt/volumes/V/DATA"))


if __name__ == "__main__":
    main()
