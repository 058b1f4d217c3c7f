"""Text as people save it."""
import errno
import os
import subprocess

from harness import MountTest, cards, main
from text_samples import CLEAN, FORMS, PAGES, REFUSALS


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
        with self.mounted("disk"):
            for library in self.libraries():
                (library / "CLEAN").write_text(CLEAN, "utf-8")
                for name, data in FORMS.items():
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
        with self.mounted("disk") as mnt:
            for library in self.libraries():
                (library / "OLD").write_text("OLD\n")
            for folder, data, number, message in REFUSALS:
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
