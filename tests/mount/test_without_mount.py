"""dsutil -i, in a mount namespace where /dev/fuse is covered, if one can be made."""
import ctypes
import os
import shlex
import subprocess
import time

from harness import BIN, CORPUS, ENVIRONMENT, MountTest, cards, lines, main, needs_corpus, needs_hercules, wait_until
from text_samples import CLEAN, FORMS, PAGES, REFUSALS


def cover_fuse():
    library, new_mounts, bind, private_tree = ctypes.CDLL(None), 0x20000, 0x1000, 0x44000
    if library.unshare(new_mounts) == 0 and library.mount(None, b"/", None, private_tree, None) == 0:
        library.mount(b"/dev/null", b"/dev/fuse", None, bind, None)


class WithoutMount(MountTest):
    needs_fuse = False

    def setUp(self):
        super().setUp()
        self.sh("mkvol -z --catalog disk 3330 V 100")
        self.do("mkdir volumes/V/FB; d alloc volumes/V/VB DSORG=PO RECFM=VB LRECL=84")

    def do(self, arguments, **options):
        """The output of dsutil -i disk, which further commands in `arguments` call d."""
        return self.sh(f'd() {{ dsutil -i disk "$@"; }}; d {arguments}', **options)

    def put(self, data, path, options=""):
        (self.dir / "file").write_bytes(data)
        self.do(f"{options} put file {shlex.quote(path)}")

    def get(self, path, options=""):
        self.do(f"{options} get {shlex.quote(path)} got")
        return (self.dir / "got").read_bytes()

    def refused(self, arguments, **options):
        """The message of a command that must fail with status 1 and change no track."""
        before = (self.dir / "disk").read_bytes()
        result = self.attempt(f"dsutil -i disk {arguments}", **options)
        self.assertEqual(result.returncode, 1, result.stdout)
        self.assertTrue((self.dir / "disk").read_bytes() == before, arguments)
        return result.stdout

    def test_it_does_not_load_libfuse(self):
        libraries = self.sh(f"ldd {BIN}/dsutil {BIN}/mkvol {BIN}/chkvol")
        self.assertIn("libc.so", libraries)
        self.assertNotIn("libfuse", libraries)

    def test_every_form_gives_the_same_records(self):
        for library in ("FB", "VB"):
            self.put(CLEAN.encode(), f"volumes/V/{library}/CLEAN")
            for name, data in FORMS.items():
                with self.subTest(library=library, form=name):
                    self.put(data, f"volumes/V/{library}/{name}")
                    self.assertEqual(self.get(f".rdw/volumes/V/{library}/{name}"), self.get(f".rdw/volumes/V/{library}/CLEAN"))
                    self.assertEqual(self.get(f"volumes/V/{library}/{name}").decode(), CLEAN)
        self.assertEqual(self.get(".binary/volumes/V/FB/CLEAN"), cards(CLEAN))

    def test_refusals_name_the_place_and_keep_the_old_content(self):
        for library in ("FB", "VB"):
            self.put(b"OLD\n", f"{library}(OLD)")
        for folder, data, _, message in REFUSALS:
            (self.dir / "file").write_bytes(data)
            for name in ("OLD", "NEW"):
                with self.subTest(message=message, name=name):
                    self.assertRegex(self.refused(f"put file {folder}/{name}"), f"{folder}/{name}: .*{message}")

    def test_the_mount_options_hold(self):
        self.put(b"a\tb\x80\n", "FB(TAB)", "-o tabs=4,charset=CP1252,codepage=IBM-1140")
        self.assertEqual(self.get("FB(TAB)", "-o codepage=1140").decode(), "a   b€\n")
        self.assertIn("read-only", self.refused("-o ro rm 'FB(TAB)'"))
        self.assertEqual(self.attempt("dsutil -i disk -o allow_other ls").returncode, 2)
        before = (self.dir / "disk").read_bytes()
        self.put(b"TRIAL\n", "FB(TAB)", "-o shadow=trial")
        self.assertEqual(self.get("FB(TAB)", "-o shadow=trial"), b"TRIAL\n")
        self.assertTrue((self.dir / "disk").read_bytes() == before)

    def test_every_byte_survives_in_every_code_page(self):
        records = b"\1\4\0\0" + bytes(range(256))
        for page in PAGES:
            self.put(records, f".rdw/volumes/V/P{page}")
            self.put(self.get(f"P{page}", f"-o codepage={page}"), f"volumes/V/Q{page}", f"-o codepage={page}")
            self.assertEqual(self.get(f".rdw/volumes/V/Q{page}"), records)

    @needs_hercules
    def test_a_folder_becomes_a_catalogued_library_that_hercules_reads(self):
        self.sh("mkdir src; echo ONE > src/one.jcl; seq 900 > src/two")
        self.do("-o extensions put src PAY.CNTL; echo THREE | d put - 'pay.cntl(three)'; d mv 'PAY.CNTL(ONE)' 'PAY.CNTL(FIRST)'")
        self.do("get catalog/PAY out; cmp out/CNTL/TWO src/two")
        self.assertEqual(sorted(os.listdir(self.dir / "out/CNTL")), ["FIRST", "THREE", "TWO"])
        self.assertEqual(self.dasdcat("disk", "PAY.CNTL/FIRST") + self.dasdcat("disk", "PAY.CNTL/THREE"), cards("ONE\nTHREE\n"))
        self.do("get PAY.CNTL 'PAY.CNTL(THREE)' out; cmp out/PAY.CNTL/THREE out/THREE")
        self.assertIn("rm -r", self.refused("rm PAY.CNTL"))
        self.do("rm -r PAY.CNTL; d rm -f PAY.CNTL")
        self.assertNotIn("PAY.CNTL", self.do("ls"))
        self.assert_sound("disk")

    def test_one_put_is_all_or_nothing(self):
        self.put(b"OLD\n", "FB(A)")
        self.sh("mkdir src; echo NEW > src/A; seq 40000 > src/B; printf '%081d\\n' 0 > src/C; echo X > a.txt; echo Y > a.jcl")
        self.assertRegex(self.refused("put src/* FB"), "src/C.*column 81")
        self.assertIn("same name", self.refused("-o extensions put a.txt a.jcl FB"))
        self.assertIn("missing", self.refused("put src/A missing FB"))
        self.sh("seq 400000 > src/C")
        self.assertRegex(self.refused("put src/* FB"), "full|room|space")
        self.assertEqual(self.do("cat 'FB(A)'"), "OLD\n")

    def test_a_put_that_is_killed_leaves_all_of_it_or_none(self):
        self.sh("mkvol -z first 3390-1 FIRST; mkvol -z second 3390-1 SECOND")
        command = ["dsutil", "-i", "first", "-i", "second"]
        for version in ("OLD", "NEW"):
            for library in ("FIRST/LIB", "SECOND/LIB"):
                (self.dir / version / library).mkdir(parents=True)
                for number in range(150):
                    (self.dir / version / library / f"M{number}").write_text(lines(version, 1000))
        self.sh(f"{shlex.join(command)} put OLD/. volumes; cp first first.old; cp second second.old")
        seen, delay = set(), 0.0
        # The delay grows until a put ends by itself. The first kill comes as soon as there is a journal.
        while True:
            self.sh("rm -f *journal* .*journal*; cp first.old first; cp second.old second")
            put = subprocess.Popen([*command, "put", "NEW/.", "volumes"], cwd=self.dir, env=ENVIRONMENT)
            wait_until(lambda: any("journal" in name for name in os.listdir(self.dir)) or put.poll() is not None, "the journal")
            time.sleep(delay)
            put.kill()
            ended = put.wait() == 0
            self.sh(f"rm -rf out; {shlex.join(command)} get volumes out")
            found = [version for version in ("OLD", "NEW") if self.attempt(f"diff -rq {version} out").returncode == 0]
            self.assertIn(found, [["NEW"]] + ([] if ended else [["OLD"]]))
            seen.add(found[0])
            self.sh(f"{shlex.join(command)} mkdir volumes/FIRST/MORE")
            self.assert_sound("first")
            self.assert_sound("second")
            if ended:
                break
            delay = 1.4 * delay + 0.005
        self.assertEqual(seen, {"OLD", "NEW"})

    def test_a_password_is_asked_for(self):
        self.put(b"SECRET\n", "volumes/V/PAY")
        self.do("protect PAY", input="WORD\n")
        for command in ("cat PAY", "put file PAY", "rm PAY", "mv PAY OTHER"):
            for answer in ("", "WRONG\n"):
                self.assertNotIn("SECRET", self.refused(command, input=answer))
        self.assertEqual(self.do("cat PAY", input="WORD\n"), "SECRET\n")

    def test_generations_and_tapes(self):
        self.do("mkdir catalog/PAY; d gdg catalog/PAY/LOG LIMIT=2; for n in 1 2 3; do echo $n | d put - 'PAY.LOG(+1)'; done")
        self.assertEqual(self.do("cat 'PAY.LOG(-1)' 'PAY.LOG(0)'"), "2\n3\n")
        self.refused("cat 'PAY.LOG(-2)'")
        self.sh("mkvol tape.aws tape T; seq 5000 > file; dsutil -i tape.aws put file volumes/T/SEQ; dsutil -i tape.aws cat volumes/T/SEQ | cmp - file")
        self.attempt("dsutil -i tape.aws put file volumes/T/TWO; dsutil -i tape.aws rm -r volumes/T")
        self.assertNotIn("SEQ", self.sh("dsutil -i tape.aws ls"))

    def test_closed_standard_descriptors_do_not_become_the_image(self):
        self.refused("rm NOSUCH 2>&-")
        self.refused("put - .binary/NEW <&-")
        self.attempt("dsutil -i disk compress FB >&-; chkvol --repair disk >&- 2>&-")
        self.assert_sound("disk")

    def test_names_mean_one_data_set_and_what_they_did_at_the_start(self):
        self.do("gdg P.G LIMIT=9; for n in 1 2 3 4 5; do echo $n | d put - 'P.G(+1)'; done; d rm 'P.G(0)' 'P.G(-1)'")
        self.assertEqual(self.do("cat 'P.G(0)' 'P.G(-1)' 'P.G(-2)'"), "3\n2\n1\n")
        self.put(b"MINE\n", "P.FILE")
        for command in ("put file P", "rm -r P", "mkdir -p P", "mv 'FB' P"):
            self.assertIn("a level of the catalog", self.refused(command))
        self.sh("mkvol other 3330 W 5; echo OTHER | dsutil -i other put - volumes/W/FILE")
        self.assertEqual(self.do("-i other mv P.FILE volumes/W; d -i other cat volumes/W/FILE volumes/W/P.FILE"), "OTHER\nMINE\n")
        self.do("-i other put file volumes/W/G0003V00; d -i other mv 'P.G(0)' volumes/W")
        self.assertEqual(self.do("-i other cat volumes/W/G0003V00 volumes/W/P.G.G0003V00"), "MINE\n3\n")
        self.assertIn("one of the images", self.refused("get 'P.G(-1)' disk"))

    def test_commands_on_one_image_take_turns(self):
        self.sh("seq 6 | xargs -P 6 -I N sh -c 'seq 2000 | dsutil -i disk put - volumes/V/FB/MN'")
        self.do("cat 'FB(M1)' | (sleep 2; sed s/1/X/) | d put - 'FB(M1)'")
        self.assertEqual(self.do("cat 'FB(M'{1..6}')'"), self.sh("seq 2000 | sed s/1/X/; for n in 2 3 4 5 6; do seq 2000; done"))

    def test_output_that_cannot_be_written_is_a_failure(self):
        self.put(b"TEXT\n", "FB(A)")
        self.assertIn("No space", self.refused("get 'FB(A)' /dev/full"))
        self.assertEqual(self.attempt("dsutil -i disk cat 'FB(A)' > /dev/full").returncode, 1)

    @needs_corpus
    @needs_hercules
    def test_a_real_library_reads_as_in_hercules(self):
        image = self.copy("disk/dat314.2314.cckd")
        self.sh(f"dsutil -i {image} get .binary/volumes out")
        members = sorted(self.dir.glob("out/*/*/[A-Z]*"))[::7]
        self.assertGreater(len(members), 3)
        for member in members:
            self.assertEqual(member.read_bytes(), self.dasdcat(str(CORPUS / "disk" / image), f"{member.parent.name}/{member.name}"))


if __name__ == "__main__":
    cover_fuse()
    main()
