"""Text as people save it."""
import errno
import os
import subprocess

from harness import MountTest, cards, main

CLEAN = "Café ¬\n\n  indented\nlast\n"
PAGES = ["037", "273", "277", "278", "280", "284", "285", "297", "500", "1047"] + [str(page) for page in range(1140, 1150)]


class Text(MountTest):
    def setUp(self):
        super().setUp()
        self.sh("mkvol -z disk 3330 V 20")

    def libraries(self):
        self.sh("mkdir mnt/volumes/V/FB; dsutil alloc mnt/volumes/V/VB DSORG=PO RECFM=VB LRECL=84")
        return self.mnt / "volumes/V/FB", self.mnt / "volumes/V/VB"

    def records(self, path):
        return (self.mnt / ".rdw" / path.relative_to(self.mnt)).read_bytes()

    def test_every_form_gives_the_same_records(self):
        forms = {"CRLF": CLEAN.replace("\n", "\r\n").encode(), "BOM": CLEAN.encode("utf-8-sig"), "UTF16LE": b"\xff\xfe" + CLEAN.encode("utf-16-le"),
                 "UTF16BE": b"\xfe\xff" + CLEAN.replace("\n", "\r\n").encode("utf-16-be"), "NOEOL": CLEAN[:-1].encode(), "DOSEOF": CLEAN.encode() + b"\x1a",
                 "NFD": CLEAN.replace("é", "e\u0301").encode(), "BLANKS": CLEAN.replace("last", "last" + " " * 200).encode()}
        with self.mounted("disk"):
            for library in self.libraries():
                (library / "CLEAN").write_text(CLEAN, "utf-8")
                for name, data in forms.items():
                    for piece in (len(data), 1):
                        with self.subTest(library=library.name, form=name, piece=piece):
                            with open(library / name, "wb", buffering=0) as file:
                                for at in range(0, len(data), piece):
                                    file.write(data[at:at + piece])
                            self.assertEqual(self.records(library / name), self.records(library / "CLEAN"))
                            self.assertEqual((library / name).read_text("utf-8"), CLEAN)
                (library / "FULL").write_text("¬" * 80 + "\n", "utf-8")
                self.assertEqual(self.records(library / "FULL"), b"\0\x54\0\0" + b"\x5f" * 80)
                with open(library / "REVERSED", "wb") as file:
                    os.pwrite(file.fileno(), CLEAN.encode()[4:], 4)
                    os.pwrite(file.fileno(), CLEAN.encode()[:4], 0)
                self.assertEqual((library / "REVERSED").read_text("utf-8"), CLEAN)
            self.assertEqual((self.mnt / ".binary/volumes/V/FB/CLEAN").read_bytes(), cards(CLEAN))

    def test_refusals_name_the_place_and_keep_the_old_content(self):
        cases = (("volumes/V/FB", b"ok\n" + b"x" * 81 + b"\n", errno.EINVAL, "line 2, column 81.*shorten"),
                 ("volumes/V/VB", b"x" * 81, errno.EINVAL, "line 1, column 81.*VB 84"),
                 ("volumes/V/FB", "a—b\n".encode(), errno.EILSEQ, "line 1, column 2.*037.*codepage="),
                 ("volumes/V/FB", b"\nCaf\xe9\n", errno.EILSEQ, r"line 2, column 4.*-o charset=.*\.binary"),
                 ("volumes/V/FB", b"a\rb\r", errno.EILSEQ, "line 1, column 2.*carriage return"),
                 (".binary/volumes/V/FB", b"x" * 161, errno.EINVAL, "record 3.*left over"),
                 (".rdw/volumes/V/VB", b"\0\5\0\0a\0\2\0\0", errno.EINVAL, "record 2 at offset 5.*length word"))
        with self.mounted("disk") as mnt:
            for library in self.libraries():
                (library / "OLD").write_text("OLD\n")
            for folder, data, number, message in cases:
                for name in ("OLD", "NEW"):
                    with self.subTest(message=message, name=name):
                        self.assert_errno(number, (mnt / folder / name).write_bytes, data)
                        self.assertRegex(self.last_error(), f"{folder}/{name}: .*{message}")
                        self.assertEqual(os.listdir(mnt / folder), ["OLD"])
                        self.assertEqual((mnt / "volumes/V" / folder[-2:] / "OLD").read_text(), "OLD\n")
            self.fails("printf '%081d\\n' 0 > mnt/volumes/V/FB/OLD")
            self.assertEqual((mnt / "volumes/V/FB/OLD").read_text(), "OLD\n")
            with open(mnt / "volumes/V/FB/OLD", "wb", buffering=0) as file:
                self.assert_errno(errno.EINVAL, file.write, b"x" * 81 + b"\n")
                self.assert_errno(errno.EINVAL, file.close)

    def test_tabs_and_charset(self):
        with self.mounted("disk"):
            library, _ = self.libraries()
            (library / "TAB").write_text("a\tb\n")
            self.assertEqual((library / "TAB").read_text(), "a\tb\n")
        with self.mounted("-o tabs=4,charset=CP1252,codepage=IBM-1140 disk"):
            (library / "TAB").write_bytes(b"a\tb\x80\n")
            self.assertEqual((library / "TAB").read_text("utf-8"), "a   b€\n")

    def test_every_byte_survives_in_every_code_page(self):
        everything = bytes(range(256))
        for page in PAGES:
            with self.subTest(page=page), self.mounted(f"-o codepage=cp{page} disk") as mnt:
                (mnt / f".rdw/volumes/V/P{page}").write_bytes(b"\1\4\0\0" + everything + b"\0\5\0\0\x3f")
                text = (mnt / f"volumes/V/P{page}").read_bytes()
                table = subprocess.run(["iconv", "-f", f"IBM{page}", "-t", "UTF-8"], input=everything, capture_output=True).stdout
                self.assertEqual(text, table.replace(b"\n", "␊".encode()).replace(b"\r", "␍".encode()) + b"\n\x1a\n")
                (mnt / f"volumes/V/Q{page}").write_bytes(text)
                self.assertEqual(self.records(mnt / f"volumes/V/Q{page}"), self.records(mnt / f"volumes/V/P{page}"))


if __name__ == "__main__":
    main()
