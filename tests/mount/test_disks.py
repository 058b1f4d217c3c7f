"""Reading real volumes, and writing new ones that Hercules reads back."""
import errno
import os
import struct

from harness import CORPUS, MountTest, cards, digest, lines, main, needs_corpus, needs_hercules

DAT314 = "disk/dat314.2314.cckd"


def member_files():
    names = ["A$", "AA", "A1", "EMPTY"] + [f"M{number:03}" for number in range(116)]
    return {name: lines(f"{name} LINE", 0 if name == "EMPTY" else 1 + index * 3) for index, name in enumerate(names)}


class Disks(MountTest):
    @needs_corpus
    def test_corpus(self):
        self.check_corpus(*[path for folder in ("disk", "catalog", "shadow") for path in (CORPUS / folder).iterdir()])

    @needs_hercules
    def test_hercules_reads_what_was_copied_in(self):
        files, long = member_files(), lines("LONG RECORD", 30000)
        (self.dir / "source").mkdir()
        for name, text in files.items():
            (self.dir / "source" / name).write_text(text)
        (self.dir / "long").write_text(long)
        for device in ("2311", "2314", "3330", "3350", "3380", "3390"):
            for flags in ("", "-z"):
                with self.subTest(device=device, flags=flags):
                    self.sh(f"mkvol --force --catalog {flags} disk {device} WORK01 {150 if device == '2311' else 50}")
                    with self.mounted("disk"):
                        self.sh("cp -r source mnt/volumes/WORK01/NEW.LIB; mkdir mnt/catalog/PAY; cp long mnt/catalog/PAY/LONG")
                        self.sh("diff -r source mnt/volumes/WORK01/NEW.LIB")
                    listing = self.attempt("dasdls disk").stdout
                    self.assertIn("NEW.LIB", listing)
                    self.assertIn("PAY.LONG", listing)
                    # EBCDIC order: $ before letters before digits.
                    order = sorted(files, key=lambda name: name.ljust(8).encode("cp037"))
                    self.assertEqual(self.dasdcat("disk", "NEW.LIB/?").decode().upper().split(), order)
                    for name in order if device == "3390" else order[:5] + order[-2:]:
                        self.assertEqual(self.dasdcat("disk", f"NEW.LIB/{name}"), cards(files[name]), name)
                    self.attempt("rm -f PAY.LONG; dasdseq disk PAY.LONG")
                    self.assertTrue((self.dir / "PAY.LONG").read_bytes() == cards(long))
                    self.assert_sound("disk")

    @needs_corpus
    def test_replacing_one_member_changes_nothing_else(self):
        image = self.copy(DAT314)
        with self.mounted(image) as mnt:
            (mnt / "volumes/DAT314/PDS.SOURCE/BETA").write_text("NEW BETA\n")
        self.assert_sound(image)
        with self.mounted(f"-o ro {image}") as mnt:
            rows = [line.split("\t") for line in (CORPUS / (DAT314 + ".tsv")).read_text().splitlines()]
            changed = [name for name, _, _, plain, rdw in rows
                       if (digest((mnt / "volumes" / name).read_bytes()), digest((mnt / ".rdw/volumes" / name).read_bytes())) != (plain, rdw)]
            self.assertEqual(changed, ["DAT314/PDS.SOURCE/BETA"])
            self.assertEqual((mnt / "volumes/DAT314/PDS.SOURCE/BETA").read_text(), "NEW BETA\n")

    @needs_corpus
    def test_reading_changes_nothing_and_what_cannot_be_read_says_why(self):
        images = self.copy("disk/tk5-tso003-gdg.3390.cckd", "disk/hyperion-3390.cckd64", "disk/cms-vsamin.3350.cckd", "disk/vm370-vm50u1.3350.cckd")
        before = self.sh(f"sha256sum {images}")
        with self.mounted(images) as mnt:
            self.assertIn("XXXXXX is read-only: its VTOC is indexed", self.log())
            self.assert_errno(errno.EROFS, (mnt / "volumes/XXXXXX/NEW").write_text, "x\n")
            self.assert_errno(errno.EOPNOTSUPP, next((mnt / "volumes/VSAMIN").iterdir()).read_bytes)
            self.assertIn("VSAM", self.last_error())
            self.assertEqual(sorted(os.listdir(mnt / "catalog/SMF")), ["DAILY", "DAILY."])
            self.assertIn("G0001V00", os.listdir(mnt / "catalog/smf/daily./data"))
            self.attempt("ls -lR mnt; grep -r X mnt")
        self.assertEqual(self.sh(f"sha256sum {images}"), before)

    @needs_hercules
    def test_a_volume_from_dasdload_takes_new_data_sets(self):
        (self.dir / "text").write_text(lines("LOADED", 50))
        (self.dir / "plan").write_text("LOAD01 3330 20\nSYSVTOC VTOC TRK 3\nOLD.TEXT TEXT text TRK 2 0 0 PS FB 80 800\nOLD.LIB EMPTY TRK 2 0 2 PO FB 80 800\n")
        self.attempt("dasdload -z plan disk 0")
        with self.mounted("disk"):
            self.sh("cd mnt/volumes/LOAD01; echo MORE >> OLD.TEXT; seq 20000 > NEW.TEXT; for i in $(seq 40); do seq 200 > OLD.LIB/M$i; done")
            self.assertEqual((self.mnt / "catalog/OLD/TEXT").read_text(), lines("LOADED", 50) + "MORE\n")
        self.assertEqual(self.dasdcat("disk", "OLD.LIB/M40"), cards(self.sh("seq 200")))
        self.assert_sound("disk")

    def test_views_formats_and_attributes(self):
        self.sh("mkvol -z disk 3390 V 20")
        with self.mounted("disk") as mnt:
            volume, binary, rdw = mnt / "volumes/V", mnt / ".binary/volumes/V", mnt / ".rdw/volumes/V"
            format_of = lambda name: [self.xattr(f"volumes/V/{name}", each) for each in ("dsorg", "recfm", "lrecl", "blksize")]
            (volume / "cards").write_text("A  \n\nB\n")
            self.assertEqual(format_of("CARDS"), ["PS", "FB", "80", "27920"])
            self.assertEqual(((volume / "CARDS").stat().st_size, (binary / "CARDS").read_bytes()), (5, cards("A\n\nB\n")))
            (volume / "WIDE").write_text("W" * 300 + "\n\nX \n")
            self.assertEqual(format_of("WIDE"), ["PS", "VB", "304", "27998"])
            self.assertEqual((rdw / "WIDE").read_bytes()[304:], b"\0\4\0\0\0\6\0\0\xe7\x40")
            (binary / "BYTES").write_bytes(bytes(range(256)) * 200 + b"!")
            self.assertEqual((format_of("BYTES")[1], (volume / "BYTES").read_bytes()), ("U", bytes(range(256)) * 200 + b"!"))
            self.assertEqual(struct.unpack(">H", (rdw / "BYTES").read_bytes()[:2])[0], 27998 + 4)
            (volume / "PRINT").touch()
            os.setxattr(volume / "PRINT", "user.recfm", b"FBA")
            os.setxattr(volume / "PRINT", "user.lrecl", b"133")
            (volume / "PRINT").write_text("1TITLE\n")
            self.assertEqual(format_of("PRINT"), ["PS", "FBA", "133", "27930"])
            self.assert_errno(errno.ENOTEMPTY, os.setxattr, volume / "PRINT", "user.lrecl", b"80")
            free = os.statvfs(volume).f_bfree
            self.sh("cd mnt/volumes/V; mv PRINT NEW.NAME; rm BYTES WIDE")
            self.assertEqual((sorted(os.listdir(volume)), os.statvfs(volume).f_bfree), (["CARDS", "NEW.NAME"], free + 4))
            self.assertFalse((binary / "BYTES").exists())
            self.sh("cd mnt/catalog; mkdir -p A/LIB; setfattr -n user.dsorg -v PO A/LIB; echo X > A/LIB/M; mv A B")
            self.assertEqual((volume / "B.LIB/M").read_text(), "X\n")
            self.sh("rm -r mnt/catalog/B")
            for name in ("1ST", "TOO.LONGQUALIFIER", ".gitignore"):
                self.assert_errno(errno.EINVAL, (volume / name).write_text, "x\n")
        self.assert_sound("disk")

    def test_any_offset_of_a_large_file(self):
        self.sh("mkvol -z disk 3350 V 100")
        for width in (70, 200, 40000):
            text = "".join(f"{number:08}{'é' * (number % 3)}{'x' * (number * 37 % width)}\n" for number in range(4000000 // width)).encode()
            with self.mounted("disk") as mnt:
                (mnt / f"volumes/V/W{width}").write_bytes(text)
            with self.mounted("-o ro disk") as mnt, open(mnt / f"volumes/V/W{width}", "rb") as file:
                for offset in (1500000, 7, 900001, len(text) - 5):
                    self.assertEqual(os.pread(file.fileno(), 3000, offset), text[offset:offset + 3000])

    def test_a_full_volume_keeps_the_old_content(self):
        self.sh("mkvol disk 2311 V 4")
        with self.mounted("disk") as mnt:
            (mnt / "volumes/V/DATA").write_text("OLD\n")
            for name in ("DATA", "NEW"):
                self.assert_errno(errno.ENOSPC, (mnt / "volumes/V" / name).write_text, lines("X", 5000))
            self.assertEqual((os.listdir(mnt / "volumes/V"), (mnt / "volumes/V/DATA").read_text()), (["DATA"], "OLD\n"))
        self.assert_sound("disk")

    def test_mkvol_from_a_folder(self):
        self.sh("mkdir -p in/pay.lib; echo one > in/pay.lib/a; echo two > in/pay.text; printf 'a\\0b' > in/raw; mkvol -bz2 --catalog --from in disk 3330 V 10")
        self.assertIn("--force", self.fails("mkvol disk 3330 V"))
        with self.mounted("disk"):
            self.assertEqual(self.sh("cd mnt/catalog; cat PAY/LIB/A PAY/TEXT RAW"), "one\ntwo\na\0b")
        self.assertIn("line 1, column 81", self.fails("printf '%081d\\n' 0 > in/pay.lib/b; mkvol --from in other 3330 V 10"))
        self.assertEqual(sorted(os.listdir(self.dir)), ["daemon.log", "disk", "in", "mnt"])

    @needs_hercules
    def test_bad_input_gets_one_line(self):
        self.sh("mkvol -z good 3330 V 5; mkvol plain 2311 V 5; head -c 1500 good > cut; head -c 50000 plain > cutplain; echo hello > text; gzip -k text")
        self.attempt("dasdinit bare 2311 BARE01 3")
        for arguments, expected in (("text mnt", "not a disk image"), ("cut mnt", "truncated"), ("cutplain mnt", "truncated"), ("bare mnt", "no VTOC"),
                                    ("good nowhere", "no such folder"), ("nothing mnt", "no such file"), ("-o codepage=9 good mnt", "code page"),
                                    ("-o nonsense good mnt", "unknown option(s): `-o nonsense"), ("good .", "would hide"), ("good sf=no/x_1 mnt", "no folder no"), ("text.gz mnt", "unpack")):
            output = self.fails(f"os360fs {arguments}")
            self.assertIn(expected, output)
            self.assertRegex(output, r"\Aos360fs: cannot [^\n]+\n\Z")

    def test_a_damaged_track_fails_its_file_alone(self):
        self.sh("mkdir in; seq 100 > in/good; echo DAMAGEME > in/bad; mkvol --from in disk 2314 V 3")
        image = bytearray((self.dir / "disk").read_bytes())
        at = image.index("DAMAGEME".encode("cp037"))
        image[at - 2:at] = b"\xff\xf0"
        (self.dir / "disk").write_bytes(image)
        with self.mounted("disk") as mnt:
            self.assertEqual(sorted(os.listdir(mnt / "volumes/V")), ["BAD", "GOOD"])
            self.assert_errno(errno.EIO, (mnt / "volumes/V/BAD").read_text)
            self.assertIn("cylinder 1 head 0", self.last_error())
            self.sh("ls -l mnt/volumes/V; cmp in/good mnt/volumes/V/GOOD")


if __name__ == "__main__":
    main()
