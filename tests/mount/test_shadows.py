"""Which shadow files go with a base, and what a Hercules configuration file attaches."""
import errno
import os
import shutil

from harness import CORPUS, MountTest, cards, main, needs_corpus, needs_hercules


class Volumes(MountTest):
    def save(self, arguments, path, text):
        with self.mounted(f"-o rw {arguments}") as mnt:
            (mnt / "volumes" / path).write_text(text)

    def patch(self, name, offset, data):
        with open(self.dir / name, "r+b") as file:
            file.seek(offset)
            file.write(data)

    def unmark(self, name):
        """Makes a shadow file like one that Hercules or the first release started."""
        self.patch(name, 496, bytes(16))

    def listing(self, arguments):
        """Every data set, as VOLUME/NAME."""
        with self.mounted(arguments) as mnt:
            return sorted(str(path.relative_to(mnt / "volumes")) for path in mnt.glob("volumes/*/*"))

    def assert_doubted(self, arguments, words):
        """A writable mount is refused and a read-only one warns, and neither leaves a file behind."""
        before = self.sh("find . -type f ! -name daemon.log | sort | xargs -d '\\n' cksum")
        self.assertIn(words, self.fails(f"os360fs -o rw {arguments} mnt"))
        self.listing(f"-o ro {arguments}")
        self.assertIn(words, self.log())
        self.assertEqual(self.sh("find . -type f ! -name daemon.log | sort | xargs -d '\\n' cksum"), before)


class Shadows(Volumes):
    def test_a_template_with_two_dots_keeps_to_its_own_volume(self):
        self.sh("mkdir shadow; for n in 1 2; do mkvol -z work0$n.3350.cckd 3350 WORK0$n 5; done")
        for number in (1, 2):
            self.save(f"work0{number}.3350.cckd 'sf=shadow/work0{number}.3350_*.cckd'", f"WORK0{number}/ON{number}", "x\n")
        self.assertEqual(sorted(os.listdir(self.dir / "shadow")), ["work01.3350_1.cckd", "work02.3350_1.cckd"])
        for marked in (True, False):
            for number in (1, 2):
                if not marked:
                    self.unmark(f"shadow/work0{number}.3350_1.cckd")
            for number in (1, 2):
                self.assertEqual(self.listing(f"-o rw work0{number}.3350.cckd sf=shadow/work0{number}.3350_1.cckd"), [f"WORK0{number}/ON{number}"])

    @needs_hercules
    def test_new_names_are_hyperions_and_those_of_hercules_3_still_open(self):
        self.sh("mkdir -p in/lib; mkvol -z --from in base 3350 V 5")
        arguments = "base 'sf=v_*.3350.cckd'"
        self.save(arguments, "V/LIB/A", "FIRST\n")
        self.assertIn("Hercules 3 would look for v_1.3350.cckd", self.log())
        self.sh("mv 'v_*.3351.cckd' v_1.3350.cckd")
        self.unmark("v_1.3350.cckd")
        self.save(arguments, "V/LIB/B", "SECOND\n")
        self.assertEqual(self.dasdcat(arguments, "LIB/A") + self.dasdcat(arguments, "LIB/B"), cards("FIRST\nSECOND\n"))
        self.sh("cp v_1.3350.cckd 'v_*.3351.cckd'")
        self.assert_doubted(arguments, "Hercules 4 takes it to mean v_*.3351.cckd")

    def test_another_volumes_shadow_file_is_refused(self):
        self.sh("mkvol -z a 3350 A 5; mkvol -z b 3350 B 5; mkvol -z c 3350 A 6")
        self.save("a 'sf=over_*'", "A/DATA", "x\n")
        self.assertIn("started on another volume", self.fails("os360fs -o ro b 'sf=over_*' mnt"))
        self.assertIn("another type or size", self.fails("os360fs -o ro c 'sf=over_*' mnt"))
        self.unmark("over_1")
        self.assertIn("made on volume A", self.fails("os360fs -o ro b 'sf=over_*' mnt"))
        self.patch("a", 20, b"000000000001")
        self.patch("over_1", 20, b"000000000002")
        self.assert_doubted("a 'sf=over_*'", "device serial number")

    @needs_corpus
    def test_a_shadow_file_of_hercules_is_refused_on_another_base(self):
        self.copy("shadow/shad01.cckd", "shadow/shad01_1.cckd")
        cylinders = int.from_bytes((CORPUS / "shadow/shad01.cckd").read_bytes()[552:556], "little")
        self.sh(f"mkvol -z other 2314 OTHER {cylinders}")
        self.assertRegex(self.fails("os360fs -o rw other 'sf=shad01_*.cckd' mnt"), "not a shadow file of this volume: .*SHAD01")

    def test_a_base_that_changed_under_its_trial_is_noticed(self):
        self.sh("mkvol -z base 3350 V 5")
        self.save("-o shadow=trial base", "V/TRIAL", "x\n")
        self.save("base", "V/REAL", "y\n")
        self.assert_doubted("-o shadow=trial base", "has changed under it")
        self.assertEqual(self.listing("-o shadow=trial base"), ["V/REAL"])

    @needs_hercules
    def test_the_mark_survives_hercules_utilities_and_is_inherited(self):
        self.sh("mkvol -z base 3350 V 5")
        self.save("base", "V/OLD", "x\n")
        self.save("base 'sf=over_*'", "V/ONE", "x\n")
        self.save("-o shadow=trial base 'sf=over_*'", "V/TWO", "x\n")
        self.assertNotIn("HHCCU", self.sh("cckdcdsk -3 -ro over_1"))
        self.sh("mv trial/base_1 over_2; cckdcomp base over_1; cckdswap base")
        self.assertEqual(self.listing("-o rw base 'sf=over_*'"), ["V/OLD", "V/ONE", "V/TWO"])
        # Hercules starts a file with the header of the one below.
        self.patch("over_2", 0, (self.dir / "over_1").read_bytes()[:512])
        self.assertEqual(self.listing("-o rw base 'sf=over_*'"), ["V/OLD", "V/ONE", "V/TWO"])

    def test_two_bases_of_one_name_do_not_share_a_shadow_file(self):
        self.sh("mkdir a b; mkvol -z a/disk 3350 V 5; cp a/disk b")
        with self.mounted("-o shadow=trial a/disk b/disk") as mnt:
            self.assertIn("is the shadow file of", self.log())
            (mnt / "volumes/V/DATA").write_text("x\n")
            self.assert_errno(errno.EROFS, (mnt / "volumes/V~2/DATA").write_text, "y\n")
        self.assertEqual(self.listing("-o shadow=trial a/disk b/disk"), ["V/DATA"])

    def test_an_image_named_twice_has_one_chain(self):
        self.sh("""mkdir dasd elsewhere; mkvol -z dasd/a 3350 A 5; ln -s dasd/a link; cp dasd/a before
                   echo '0150 3350 dasd/a sf=elsewhere/x_*' > h.cnf""")
        for number, sources in enumerate(("dasd h.cnf", "h.cnf dasd", "link h.cnf", "dasd/a link 'sf=./dasd/../elsewhere/x_1' h.cnf")):
            self.save(sources, f"A/D{number}", "x\n")
        self.sh("cmp dasd/a before")
        self.assertEqual(self.listing("h.cnf"), ["A/D0", "A/D1", "A/D2", "A/D3"])
        self.assert_doubted("h.cnf dasd/a 'sf=elsewhere/y_*'", "named twice")

    def test_a_template_that_misses_what_was_meant(self):
        self.sh("mkdir -p Changes away/Changes; mkvol -z a.cckd 3350 A 5")
        self.save("a.cckd 'sf=Changes/A_Shadow_*.cckd'", "A/RECENT", "x\n")
        for template in ("Changes/a_shadow_*.cckd", "changes/A_Shadow_*.cckd", "C:\\herc\\Changes\\A_Shadow_*.cckd", "away/Changes/A_Shadow_*.cckd"):
            (self.dir / "h.cnf").write_text(f"0150 3350 a.cckd sf={template}\n")
            with self.subTest(template):
                self.assert_doubted("h.cnf", "Changes/A_Shadow_1.cckd belongs to it")
        self.assertIn("belongs to it", self.fails("cd away; os360fs -o rw ../a.cckd 'sf=Changes/A_Shadow_*.cckd' ../mnt"))
        self.assertIn("belongs to it", self.sh("chkvol a.cckd 'sf=changes/a_shadow_*.cckd'"))
        for template, words in (("C:\\mvs\\other_*", "there is no folder"), ("$(NOT_SET)Changes/new_*", "NOT_SET has no value"), ("", "names no shadow file")):
            (self.dir / "h.cnf").write_text(f"0150 3350 a.cckd sf={template}\n")
            with self.subTest(template):
                self.assert_doubted("h.cnf", words)
        (self.dir / "h.cnf").write_text("DEFSYM TOP $(NOT_SET)Changes\nDEFSYM SF $(TOP)/new_*\n0150 3350 a.cckd sf=$(SF)\n")
        self.assert_doubted("h.cnf", "NOT_SET has no value")
        self.sh("mv Changes/A_Shadow_{1,2}.cckd")
        self.assert_doubted("a.cckd 'sf=Changes/A_Shadow_*.cckd'", "A_Shadow_1.cckd is missing below it")

    def test_a_shadow_file_beside_a_symbolic_link_is_noticed(self):
        self.sh("mkdir store; mkvol -z store/real 3350 V 5; ln -s store/real a.cckd")
        self.save("a.cckd 'sf=a_*.cckd'", "V/DATA", "x\n")
        self.assert_doubted("a.cckd", "a_1.cckd belongs to it")

    def test_a_later_shadow_file_is_noticed_without_the_first(self):
        self.sh("mkvol -z a.cckd 3350 V 5")
        self.save("a.cckd 'sf=a_*.cckd'", "V/DATA", "x\n")
        self.sh("mv a_1.cckd a_2.cckd")
        self.assert_doubted("a.cckd", "a_2.cckd")

    def test_an_empty_journal_does_not_hold_up_a_shadow_file(self):
        self.sh("mkvol -z a.cckd 3350 V 5; touch a.cckd.os360fs-journal")
        self.save("a.cckd 'sf=a_*.cckd'", "V/DATA", "x\n")
        self.assertTrue((self.dir / "a_1.cckd").exists())

    def test_a_neighbours_shadow_file_leaves_a_base_writable(self):
        self.sh("mkdir shadow; mkvol -z work02.cckd 3350 WORK02 5; mkvol -z first 3350 WORK01 5")
        self.save("first 'sf=shadow/work0*.cckd'", "WORK01/DATA", "x\n")
        self.save("work02.cckd", "WORK02/DATA", "y\n")


class Configurations(Volumes):
    def volumes_of(self, text, encoding="utf-8"):
        (self.dir / "h.cnf").write_bytes(text.encode(encoding))
        with self.mounted("h.cnf") as mnt:
            self.assertEqual(self.log(), "")
            return sorted(os.listdir(mnt / "volumes"))

    def setUp(self):
        super().setUp()
        self.sh("mkdir dasd; for n in 150 151 152; do mkvol -z dasd/v.$n 3350 V$n 3; done; mkvol a.aws tape A; mkvol b.aws tape B")

    def test_commands(self):
        self.assertEqual(self.volumes_of("attach 0150 3350 dasd/v.150\nATTACH 0:151.2 3350 dasd/v.$(CUU)\n"), ["V150", "V151", "V152"])
        (self.dir / "more.rc").write_text("attach 152 3350 dasd/v.152\ndetach 150\ndevinit 480 b.aws\ndevinit 00c a.aws\n")
        self.assertEqual(self.volumes_of("150-151 3350 dasd/v.$(CUU)\n480 9348 a.aws ro ring\n00c 3505\nscript more.rc\n"), ["B", "V151", "V152"])

    def test_symbols_inside_defsym(self):
        shutil.copy(self.dir / "dasd/v.152", self.dir / "dasd/1.0abc")
        self.assertEqual(self.volumes_of('DEFSYM TOP dasd\nDEFSYM FILE "$(TOP)/v.$(CUU)"\nDEFSYM DISK ${FILE}\nDEFSYM TOP gone\n'
                                         "0150,0151 3350 $(DISK)\nDEFSYM Other dasd/$(CSS).$(devn)\n1:0ABC 3350 $(OTHER)\n"), ["V150", "V151", "V152"])

    def test_names_in_a_windows_code_page(self):
        self.sh("mkdir más; mv dasd/v.150 más")
        self.save("más/v.150 'sf=más/año_*'", "V150/DATA", "x\n")
        for encoding in ("cp1252", "utf-16"):
            self.assertEqual(self.volumes_of("0150 3350 más\\v.150 sf=más\\año_*\r\n", encoding), ["V150"])
            self.assertEqual(self.listing("h.cnf"), ["V150/DATA"])

    def test_shadow_files_are_found_from_the_other_working_folder(self):
        self.sh("mkdir -p conf/sf sf; echo '0150 3350 dasd/v.150 sf=sf/x_*' > conf/h.cnf; mkdir -p far/away; ln -s ../../conf/h.cnf far/away")
        self.save("dasd/v.150 'sf=conf/sf/x_*'", "V150/DATA", "x\n")
        for source in ("conf/h.cnf", "far/away/h.cnf"):
            self.assertEqual(self.listing(f"-o rw {source}"), ["V150/DATA"])


if __name__ == "__main__":
    main()
