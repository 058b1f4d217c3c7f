"""What cannot be kept is refused, at the earliest call where it can be known."""
import errno
import os
import struct

from harness import lines, main
from state_harness import APPEND, REPLACE, StateTest


def with_lengths(*records):
    return b"".join(struct.pack(">HH", len(record) + 4, 0) + record.encode("cp037") for record in records)


class NoRoom(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog --vtoc 1 2311 V 10")
        self.write("../empty", "")

    def fill_vtoc(self, left=0):
        for number in range(os.statvfs(self.mnt / "volumes/V").f_ffree - left):
            self.write(f"volumes/V/D{number}", "x\n")

    def fill_tracks(self):
        self.in_mount(f"dsutil alloc volumes/V/BALLAST SPACE=TRK,{os.statvfs(self.mnt / 'volumes/V').f_bfree}")

    def assert_stored_or_refused(self, path):
        for command in ("cp empty", "touch", ": >"):
            stored = self.attempt(f"{command} mnt/{path}").returncode == 0
            self.remount()
            self.assertEqual((self.mnt / path).exists(), stored, command)
            (self.mnt / path).unlink(missing_ok=True)

    def test_a_full_vtoc_refuses_the_open(self):
        self.fill_vtoc()
        for path in ("volumes/V/FLAG", "catalog/FLAG", ".binary/volumes/V/FLAG", ".xmit/volumes/V/FLAG"):
            self.assert_errno(errno.ENOSPC, self.open, path, REPLACE)
            self.assertIn("VTOC", self.last_error())
            self.assert_gone(path)
        self.fails("cp empty mnt/volumes/V/FLAG")

    def test_a_full_vtoc_still_lets_a_data_set_be_saved(self):
        self.fill_vtoc()
        self.in_mount("echo y > volumes/V/D0; sed -i s/y/z/ volumes/V/D0")
        self.assert_holds("z\n", "volumes/V/D0")

    def test_two_empty_files_cannot_both_have_the_last_label(self):
        self.fill_vtoc(left=1)
        first, opened = self.open("volumes/V/FIRST", REPLACE), []
        refused = self.refusal(lambda: opened.append(self.open("volumes/V/SECOND", REPLACE)))
        self.close(first)
        self.assertEqual(refused or self.refusal(self.close, *opened), errno.ENOSPC)
        self.assert_holds("", "volumes/V/FIRST")
        self.assert_gone("volumes/V/SECOND")

    def test_an_empty_data_set_on_a_disk_without_free_tracks(self):
        self.fill_tracks()
        self.assert_stored_or_refused("volumes/V/FLAG")

    def test_an_empty_member_in_a_library_that_cannot_grow(self):
        self.in_mount("dsutil alloc volumes/V/LIB DSORG=PO SPACE=TRK,1,0,1")
        self.fill_tracks()
        stored = next(number for number in range(500) if self.refusal(self.write, f"volumes/V/LIB/M{number}", "x\n"))
        self.assertEqual(len(self.listing("volumes/V/LIB")), stored)
        for number in range(40):
            created = self.attempt(f"cp empty mnt/volumes/V/LIB/E{number}").returncode == 0
            self.assertEqual(f"E{number}" in self.listing("volumes/V/LIB"), created)
        self.assertFalse(created)

    def test_a_failed_save_leaves_nothing_behind(self):
        self.write("catalog/DATA", "old\n")
        state = lambda: (self.in_mount("dsutil ls volumes; ls catalog; stat -fc '%f %d' volumes/V"), (self.mnt / "catalog/DATA").stat().st_mtime_ns)
        before = state()
        for path in ("catalog/DATA", "catalog/NEW", "volumes/V/NEW"):
            self.assert_errno(errno.ENOSPC, self.write, path, lines("X", 9000))
        self.assertEqual(state(), before)
        self.write("volumes/V/DATA", "new\n", APPEND)
        self.assert_holds("old\nnew\n", "catalog/DATA")


class EmptyFiles(StateTest):
    def test_where_no_file_can_be_empty(self):
        self.attach("3330 V 10", "--no-labels tape REEL")
        self.in_mount("dsutil alloc volumes/V/IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1; echo ' A 1' > volumes/V/IS/A")
        self.write("../empty", "")
        for path in ("volumes/V/IS/B", "volumes/image1/0001", ".xmit/volumes/V/NEW"):
            with self.subTest(path=path):
                self.fails(f"cp empty mnt/{path}")
                self.assert_gone(path)

    def test_emptying_a_key_keeps_its_record(self):
        self.attach("3330 V 10")
        self.in_mount("dsutil alloc volumes/V/IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1; echo ' A 1' > volumes/V/IS/A")
        self.assert_errno(errno.EINVAL, os.truncate, self.mnt / "volumes/V/IS/A", 0)
        self.attempt(": > mnt/volumes/V/IS/A")
        self.assert_holds(" A 1\n", "volumes/V/IS/A")


class Keys(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("3330 V 10")
        self.in_mount("dsutil alloc volumes/V/IS DSORG=IS LRECL=80 KEYLEN=3 RKP=1; echo ' AAA old' > volumes/V/IS/AAA")

    def test_a_new_key_from_a_shell_logs_nothing(self):
        self.in_mount("echo ' BBB new' > volumes/V/IS/BBB")
        self.assert_holds("", ".system/errors")

    def test_the_write_of_another_keys_record_fails(self):
        for name, data in (("AAA", b" BBB new\n"), ("BBB", b" AAA new\n"), ("AAA", b" AAA one\n AAA two\n")):
            with self.subTest(name=name, data=data):
                writer = self.open(f"volumes/V/IS/{name}", REPLACE)
                self.assert_errno(errno.EINVAL, os.write, writer, data)
                self.assertRaises(OSError, self.close, writer)
        self.drop_descriptors()
        self.assert_holds(" AAA old\n", "volumes/V/IS/.all")

    def test_the_shell_is_told(self):
        self.fails("echo ' BBB new' > mnt/volumes/V/IS/AAA")
        self.fails("echo ' AAA two' >> mnt/volumes/V/IS/AAA")
        self.assertEqual(self.listing("volumes/V/IS"), ["AAA"])


class RecordBoundaries(StateTest):
    RECORDS = ("AB", "", "CD", "", "")

    def setUp(self):
        super().setUp()
        self.attach("3330 V 10")
        self.in_mount("dsutil alloc volumes/V/A RECFM=VB LRECL=84; dsutil alloc volumes/V/LIB DSORG=PO RECFM=VB LRECL=84")

    def check(self, command, *allowed):
        """`command` must leave one of the `allowed` lists of records in .binary's $F, or fail and leave the old."""
        for path in ("volumes/V/A", "volumes/V/LIB/A"):
            self.write(".rdw/" + path, with_lengths(*self.RECORDS))
            failed = self.attempt(f"F=mnt/.binary/{path}; {command}").returncode
            self.assertIn((self.mnt / ".rdw" / path).read_bytes(), [with_lengths(*each) for each in ([self.RECORDS] if failed else allowed)])

    def test_a_patch_keeps_empty_records(self):
        for path in ("volumes/V/A", "volumes/V/LIB/A"):
            self.write(path, "AB\n\nCD\n\n\n")
            self.write(".binary/" + path, b"\xe7", os.O_WRONLY)
            self.assert_holds("XB\n\nCD\n\n\n", path)

    def test_copying_out_and_back(self):
        self.check("cp $F local; cp local $F", self.RECORDS)

    def test_an_append_joins_nothing(self):
        self.check(r"printf '\xe7' | cat >> $F", (*self.RECORDS, "X"))

    def test_other_lengths_are_refused(self):
        self.check(r"printf '\xe7\xe7\xe7' | cat > $F")
        self.check(r"printf '\xe7\xe7\xe7\xe7\xe7' | cat > $F")

    def test_a_truncation_cuts_no_record(self):
        self.check("python3 -c 'import os, sys; os.truncate(sys.argv[1], 3)' $F")

    def test_a_copy_has_the_sources_records(self):
        self.in_mount("dsutil alloc volumes/V/B RECFM=VB LRECL=84; printf 'W\\nXYZ\\n' > volumes/V/B")
        self.check("cp mnt/.binary/volumes/V/B $F", ("W", "XYZ"))
        self.in_mount("cp .binary/volumes/V/B .binary/volumes/V/NEW")
        self.assert_holds("W\nXYZ\n", "volumes/V/NEW")


if __name__ == "__main__":
    main()
