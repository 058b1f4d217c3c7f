"""Descriptors that stay open: the writers of one thing share a stage, and a reader keeps its version."""
import errno
import fcntl
import os
import signal

from harness import cards, lines, main
from state_harness import APPEND, BAD_LINE, REPLACE, StateTest

MEMBER, BY_CATALOG, ALIAS = "volumes/V/LIB/A", "catalog/LIB/A", "volumes/V/LIB/ALIAS"
DATA, CATALOGUED = "volumes/V/DATA", "catalog/DATA"


class OpenFiles(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 10", "3330 W 10")
        self.in_mount(f"dsutil alloc catalog/LIB DSORG=PO VOL=V; echo one > {MEMBER}; ln {MEMBER} {ALIAS}; echo one > {CATALOGUED}")


class Writers(OpenFiles):
    def test_an_idle_descriptor_undoes_no_save(self):
        idle = self.open(MEMBER, APPEND)
        self.write(BY_CATALOG, "two\n", APPEND)
        self.write(MEMBER, "three\n", APPEND)
        self.close(idle)
        self.assert_holds("one\ntwo\nthree\n", MEMBER, BY_CATALOG, ALIAS)

    def test_an_idle_descriptor_saves_nothing(self):
        idle, writer = self.open(MEMBER, os.O_RDWR), self.open(MEMBER, APPEND)
        os.write(writer, b"two\n")
        self.close(idle)
        self.assert_holds("one\n", MEMBER)
        self.close(writer)
        self.assert_holds("one\ntwo\n", MEMBER)

    def test_appends_through_every_path_land_at_the_end(self):
        paths = (MEMBER, BY_CATALOG, ALIAS, "catalog/lib/alias")
        writers = [self.open(path, os.O_APPEND | (os.O_RDWR if number % 2 else os.O_WRONLY)) for number, path in enumerate(paths)]
        for number, writer in enumerate(writers * 2):
            os.write(writer, b"%d\n" % number)
        self.close(*writers)
        self.assert_holds("one\n0\n1\n2\n3\n4\n5\n6\n7\n", *paths)

    def test_an_append_ignores_the_size_that_the_kernel_remembers(self):
        for flags in (os.O_WRONLY, os.O_RDWR):
            for path, written, saved in ((DATA, "one\ntwo\nthree\n", "one\ntwo\nthree\n"), (CATALOGUED, "x      \n", "x\n"), (DATA, "", "")):
                with self.subTest(flags=flags, written=written):
                    self.write(CATALOGUED, "old\n")
                    self.assert_holds("old\n", CATALOGUED)
                    self.write(path, written)
                    self.write(CATALOGUED, "new\n", flags | os.O_APPEND)
                    self.assert_holds(saved + "new\n", CATALOGUED, DATA)

    def test_the_last_writer_goes_on_from_its_own_bytes_and_others_from_the_records(self):
        writer = self.open(DATA, os.O_RDWR | os.O_APPEND)
        os.write(writer, b"two   \nthree")
        self.assertEqual(os.pread(writer, 100, 0), b"one\ntwo   \nthree")
        os.fsync(writer)
        other = self.open(CATALOGUED, os.O_RDWR | os.O_APPEND)
        self.assertEqual([os.pread(each, 100, 0) for each in (writer, other)], [b"one\ntwo   \nthree", b"one\ntwo\nthree\n"])
        os.write(writer, b" and four")
        self.close(writer)
        os.write(other, b"five\n")
        self.close(other)
        self.assert_holds("one\ntwo\nthree and four\nfive\n", DATA)

    def test_a_failed_save_through_another_view_shifts_no_offset(self):
        writer = self.open(DATA, REPLACE)
        os.write(writer, b"a   \n")
        os.fsync(writer)
        self.assert_errno(errno.EINVAL, self.write, ".binary/" + DATA, "x")
        os.write(writer, b"b\n")
        self.close(writer)
        self.assert_holds("a\nb\n", DATA)

    def test_a_close_saves_no_later_write_of_another(self):
        first, second = self.open(DATA, APPEND), self.open(CATALOGUED, APPEND)
        for writer, line in ((second, b"two\n"), (first, b"three\n"), (second, b"four\n")):
            os.write(writer, line)
        self.close(first)
        self.assert_holds("one\ntwo\nthree\n", DATA)
        self.close(second)
        self.assert_holds("one\ntwo\nthree\nfour\n", DATA)

    def test_of_two_replacements_the_last_to_finish_wins_whole(self):
        for goes_on, result in ((True, "first 1\nfirst 2\n"), (False, "second\n")):
            first = self.open(DATA, REPLACE)
            os.write(first, b"first 1\n")
            self.write(CATALOGUED, "second\n")
            self.assert_holds("second\n", DATA)
            if goes_on:
                os.write(first, b"first 2\n")
            self.close(first)
            self.assert_holds(result, DATA)

    def test_a_replacement_that_goes_on_reads_its_own_bytes(self):
        first = self.open(DATA, os.O_RDWR | os.O_TRUNC)
        os.write(first, b"a\n")
        self.write(CATALOGUED, "second\n")
        self.assertEqual(os.pread(first, 99, 0)[:2], b"se")
        os.write(first, b"more of it\n")
        self.assertEqual(os.pread(first, 99, 0), b"a\nmore of it\n")
        self.close(first)

    def test_a_copy_keeps_its_record_ends_beside_another_writer(self):
        self.in_mount("cd volumes/V; dsutil alloc FROM RECFM=VB; dsutil alloc TO RECFM=VB; printf 'ab\\ncd\\n' > FROM; printf 'a\\nbcd\\n' > TO")
        source, target = self.open(".binary/volumes/V/FROM"), self.open(".binary/volumes/V/TO", REPLACE)
        other = self.open(".binary/volumes/V/TO", APPEND)
        self.assertEqual(os.copy_file_range(source, target, 99), 4)
        os.write(other, b"x")
        self.close(target)
        self.assert_errno(errno.EINVAL, self.close, other)
        self.assert_holds("ab\ncd\n", "volumes/V/TO")

    def test_a_write_mends_a_failed_save(self):
        writer, record = self.open(".binary/" + DATA, APPEND), cards("two")
        os.write(writer, record[:30])
        self.assert_errno(errno.EINVAL, os.fsync, writer)
        self.write(DATA, "between\n", APPEND)
        os.write(writer, record[30:])
        self.close(writer)
        self.assert_holds("one\nbetween\ntwo\n", DATA)

    def test_a_failed_synchronous_write_is_never_saved(self):
        for flags in (os.O_WRONLY, os.O_RDWR):
            writer, record = self.open(".binary/" + DATA, flags | os.O_SYNC), cards("two")
            self.assert_errno(errno.EINVAL, os.pwrite, writer, record[:30], 80)
            self.assert_errno(errno.EINVAL, os.pwrite, writer, record[30:], 110)
            self.assert_errno(errno.EINVAL, self.close, writer)
            self.assert_holds("one\n", DATA)

    def test_a_bare_truncation_undoes_no_change_by_another_route(self):
        self.in_mount("dsutil alloc volumes/V/IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1")
        idle = self.open("volumes/V/IS/.all", REPLACE)
        self.write("volumes/V/IS/B", " B\n")
        self.close(idle)
        self.assert_holds(" B\n", "volumes/V/IS/.all")

    def test_a_shell_group_loses_no_output(self):
        self.in_mount(f"{{ /bin/echo 'a   '; /bin/echo 'b   '; /bin/echo c; }} >> {DATA}; {{ /bin/echo a; /bin/echo b; }} > {MEMBER}")
        self.assert_holds("one\na\nb\nc\n", DATA)
        self.assert_holds("a\nb\n", MEMBER)

    def test_a_shell_group_that_overwrites_stores_no_hole(self):
        """The descriptor's offset still counts the blanks that the first save dropped."""
        self.in_mount(f"{{ /bin/echo 'a   '; /bin/echo 'b   '; /bin/echo c; }} > {DATA}")
        self.assert_holds("a\nb\nc\n", DATA)

    def test_patches_of_two_writers_are_both_kept(self):
        self.write(DATA, "aaa\nbbb\n")
        first, second = self.open(DATA, os.O_WRONLY), self.open(CATALOGUED, os.O_RDWR)
        os.pwrite(first, b"X", 0)
        os.pwrite(second, b"Y", 4)
        self.assertEqual(os.pread(second, 100, 0), b"Xaa\nYbb\n")
        self.close(first, second)
        self.assert_holds("Xaa\nYbb\n", DATA)

    def test_truncation_acts_on_the_shared_stage(self):
        writer = self.open(DATA, APPEND)
        os.write(writer, b"dropped\n")
        cutter = self.open(CATALOGUED, os.O_WRONLY | os.O_TRUNC)
        os.write(writer, b"kept\ncut\n")
        os.ftruncate(cutter, 5)
        os.write(writer, b"last\n")
        self.close(writer, cutter)
        self.assert_holds("kept\nlast\n", DATA)

    def test_a_bad_line_costs_only_its_writer(self):
        good, bad = self.open(MEMBER, APPEND), self.open(BY_CATALOG, APPEND)
        os.write(bad, b"undone\n")
        os.write(good, b"two\n")
        self.assert_errno(errno.EILSEQ, os.write, bad, BAD_LINE)
        self.assertRaises(OSError, os.write, bad, b"refused\n")
        os.write(good, b"three\n")
        self.assertRaises(OSError, self.close, bad)
        self.close(good)
        self.assert_holds("one\ntwo\nthree\n", MEMBER)

    def test_a_bad_line_undoes_its_writers_truncation(self):
        bad, good = self.open(MEMBER, REPLACE), self.open(MEMBER, APPEND)
        os.write(good, b"two\n")
        self.assert_errno(errno.EINVAL, os.write, bad, b"x" * 81 + b"\n")
        self.close(good)
        self.assertRaises(OSError, self.close, bad)
        self.assert_holds("one\ntwo\n", MEMBER)

    def test_a_failed_writer_does_not_hinder_the_next(self):
        bad = self.open(DATA, APPEND)
        self.assertRaises(OSError, os.write, bad, BAD_LINE)
        self.write(DATA, "two\n", APPEND)
        self.write(".binary/" + DATA, cards("three"), APPEND)
        self.assertRaises(OSError, self.close, bad)
        self.assert_holds("one\ntwo\nthree\n", DATA)

    def test_another_view_is_busy_until_the_save(self):
        text, binary = self.open(DATA, APPEND), self.open(".binary/" + CATALOGUED, APPEND)
        os.write(text, b"two\n")
        self.assert_errno(errno.EBUSY, self.write, ".rdw/" + DATA, b"\0\x54\0\0" + cards("no"), APPEND)
        for view in (".binary/", ".rdw/", ".xmit/"):
            self.assert_errno(errno.EBUSY, self.open, view + CATALOGUED, REPLACE)
        self.assert_holds(cards("one"), ".binary/" + DATA)
        self.close(text)
        os.write(binary, cards("three"))
        self.close(binary)
        self.assert_holds("one\ntwo\nthree\n", DATA)

    def test_a_bare_truncation_waits_for_the_last_close(self):
        writer = self.open(MEMBER, REPLACE)
        os.close(os.dup(writer))
        self.assert_holds("one\n", MEMBER, BY_CATALOG)
        self.close(writer)
        self.assert_holds("", BY_CATALOG, MEMBER, ".binary/" + ALIAS)

    def test_a_bare_truncation_is_seen_by_the_next_call(self):
        for _ in range(200):
            self.write(DATA, "old\n")
            self.assert_holds("old\n", CATALOGUED)
            self.close(self.open(DATA, REPLACE))
            self.assert_holds("", CATALOGUED)

    def test_a_bare_truncation_just_before_unmounting_is_kept(self):
        self.close(self.open(DATA, REPLACE))
        self.remount()
        self.assert_holds("", DATA)

    def test_a_writer_follows_each_kind_of_rename(self):
        for path, old, new, result in ((MEMBER, MEMBER, "volumes/V/LIB/B", "catalog/LIB/B"), (DATA, CATALOGUED, "catalog/NEW", "volumes/V/NEW"),
                                       ("catalog/NEW", "volumes/V/NEW", "volumes/W/NEW", "volumes/W/NEW"),
                                       ("catalog/LIB/B", "volumes/V/LIB", "volumes/W/MOVED", "catalog/MOVED/B")):
            self.write(path, "one\n")
            writer = self.open(path, APPEND)
            os.write(writer, b"two\n")
            self.rename(old, new)
            os.write(writer, b"three\n")
            self.close(writer)
            self.assert_holds("one\ntwo\nthree\n", result)
            self.assert_gone(old)

    def test_a_writer_follows_the_rename_of_a_level(self):
        self.in_mount("mkdir catalog/OLD; echo one > catalog/OLD/X")
        writer = self.open("volumes/V/OLD.X", APPEND)
        self.rename("catalog/OLD", "catalog/NEW")
        os.write(writer, b"two\n")
        self.close(writer)
        self.assert_holds("one\ntwo\n", "catalog/NEW/X")
        self.assert_gone("volumes/V/OLD.X", "catalog/OLD")

    def test_writes_after_a_removal_are_discarded(self):
        writer = self.open(DATA, os.O_RDWR | os.O_APPEND)
        (self.mnt / CATALOGUED).unlink()
        self.write(DATA, "successor\n")
        os.write(writer, b"two\n")
        self.assertEqual(os.pread(writer, 100, 0), b"one\ntwo\n")
        self.close(writer)
        self.assert_holds("successor\n", DATA)

    def test_writes_to_what_a_rename_replaced_are_discarded(self):
        writer = self.open(DATA, APPEND)
        os.write(writer, b"two\n")
        self.write("volumes/V/NEW", "new\n")
        self.rename("volumes/V/NEW", DATA)
        self.close(writer)
        self.assert_holds("new\n", DATA, CATALOGUED)

    def test_writes_reach_an_alias_after_the_members_own_name_has_gone(self):
        writer = self.open(MEMBER, APPEND)
        (self.mnt / MEMBER).unlink()
        os.write(writer, b"two\n")
        self.close(writer)
        self.assertEqual(self.listing("volumes/V/LIB"), ["ALIAS"])
        self.assert_holds("one\ntwo\n", ALIAS)

    def test_a_rename_over_a_member_detaches_the_writers_of_all_its_names(self):
        for new in ("volumes/V/LIB/NEW", "volumes/V/LIB/.A.Ab12Cd"):
            for paths in ((MEMBER, ALIAS), (ALIAS, MEMBER)):
                self.write(MEMBER, "old\n")
                self.write(new, "new\n")
                writers = [self.open(path, APPEND) for path in paths]
                for writer in writers:
                    os.write(writer, b"more\n")
                self.rename(new, MEMBER)
                self.close(*writers)
                self.assert_holds("new\n", MEMBER, ALIAS)

    def test_a_rename_of_an_alias_over_its_member_detaches_nobody(self):
        writer = self.open(MEMBER, APPEND)
        os.write(writer, b"tw")
        os.fsync(writer)
        self.rename(ALIAS, MEMBER)
        os.write(writer, b"o\n")
        self.close(writer)
        self.assert_holds("one\ntwo\n", MEMBER)

    def test_a_writer_survives_a_compression(self):
        writer = self.open(MEMBER, APPEND)
        self.in_mount("for i in 1 2 3; do seq 500 > volumes/V/LIB/B; done; echo first > volumes/V/LIB/A; dsutil compress volumes/V/LIB")
        os.write(writer, b"second\n")
        self.close(writer)
        self.remount()
        self.assert_holds("first\nsecond\n", MEMBER, ALIAS)

    def test_a_writer_of_all_keys_undoes_no_saved_key(self):
        self.in_mount("dsutil alloc volumes/V/IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1; echo ' A' > volumes/V/IS/.all")
        writer = self.open("volumes/V/IS/.all", APPEND)
        self.write("volumes/V/IS/B", " B\n")
        os.write(writer, b" C\n")
        key_refused = self.refusal(self.write, "volumes/V/IS/D", " D\n")
        all_refused = self.refusal(self.close, writer)
        self.assertIn((key_refused, all_refused), [(None, None), (errno.EBUSY, None), (None, errno.EBUSY)])
        self.assertEqual(self.listing("volumes/V/IS"), ["A", "B"] + ["C"] * (not all_refused) + ["D"] * (not key_refused))


class NewFiles(OpenFiles):
    def test_two_writers_of_a_new_file_share_it(self):
        for path in ("volumes/V/NEW", "catalog/LOG", "catalog/LIB/NEW"):
            first = self.open(path, APPEND | os.O_CREAT)
            self.assertIn(path.rpartition("/")[2], self.listing(path.rpartition("/")[0]))
            self.assert_errno(errno.EEXIST, self.open, path, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
            second = self.open(path, APPEND | os.O_CREAT)
            os.write(first, b"one\n")
            os.write(second, b"two\n")
            self.close(first, second)
            self.assert_holds("one\ntwo\n", path)

    def test_a_new_member_is_one_through_both_trees(self):
        first, second = (self.open(f"{tree}/LIB/NEW", APPEND | os.O_CREAT) for tree in ("volumes/V", "catalog"))
        os.write(first, b"one\n")
        os.write(second, b"two\n")
        self.close(second, first)
        self.assert_holds("one\ntwo\n", "catalog/LIB/NEW")

    def test_a_new_file_can_be_renamed_or_removed_before_it_is_closed(self):
        for folder in ("volumes/W", "catalog", "volumes/V/LIB"):
            before = self.listing(folder)
            renamed, removed = self.open(f"{folder}/DRAFT", REPLACE), self.open(f"{folder}/WASTE", REPLACE)
            os.write(renamed, b"kept\n")
            os.write(removed, b"waste\n")
            self.rename(f"{folder}/DRAFT", f"{folder}/FINAL")
            (self.mnt / folder / "WASTE").unlink()
            self.close(renamed, removed)
            self.assertEqual(self.listing(folder), sorted([*before, "FINAL"]))
            self.assert_holds("kept\n", f"{folder}/FINAL")

    def test_a_library_with_a_new_member_is_not_removed_under_it(self):
        (self.mnt / "volumes/W/EMPTY").mkdir()
        writer = self.open("volumes/W/EMPTY/NEW", REPLACE)
        os.write(writer, b"new\n")
        self.assertIn(self.refusal((self.mnt / "volumes/W/EMPTY").rmdir), (errno.ENOTEMPTY, errno.EBUSY))
        self.close(writer)
        self.assert_holds("new\n", "volumes/W/EMPTY/NEW")


class Readers(OpenFiles):
    def test_a_reader_never_sees_an_unsaved_size(self):
        old = lines("OLD", 1000).encode()
        self.write(DATA, old)
        early, writer = self.open(DATA), self.open(DATA, REPLACE)
        os.write(writer, b"new\n")
        late = self.open(DATA)
        self.assert_holds(old, DATA, CATALOGUED)
        self.close(writer)
        for reader in (early, late):
            self.assertEqual((os.fstat(reader).st_size, os.pread(reader, 20000, 0)), (len(old), old))
        self.assert_holds("new\n", DATA, CATALOGUED)

    def test_tar_takes_the_old_content_during_a_save(self):
        self.write(DATA, lines("OLD", 1000))
        self.sh(f"mkfifo written go; python3 -c \"f = open('mnt/{DATA}', 'wb', 0); f.write(b'new'); open('written', 'w').close(); open('go').read()\" &"
                f"cat written; tar cf copy.tar mnt/{DATA} || echo > failed; echo > go; wait; test ! -e failed")
        self.assertEqual(self.sh("tar xOf copy.tar"), lines("OLD", 1000))

    def test_a_reader_keeps_its_version_whatever_happens(self):
        """The file is large, and none of it is read until its tracks have been given to others."""
        old = lines("OLD", 3000)
        for change in ("echo new > $F", "seq 3500 > $F", "rm $F", "mv $F ${F}2; echo new > ${F}2", "echo new > ${F}2; mv ${F}2 $F"):
            for path in ("volumes/W/DATA", "volumes/W/LIB/A"):
                with self.subTest(change=change, path=path):
                    self.drop_descriptors()
                    self.in_mount("rm -rf volumes/W/*; mkdir volumes/W/LIB")
                    self.write(path, old)
                    readers = self.open(path), self.open(".binary/" + path)
                    self.in_mount(f"F={path}; {change}; dsutil compress volumes/W/LIB; seq 3000 > volumes/W/OTHER")
                    for reader, data in zip(readers, (old.encode(), cards(old))):
                        self.assertEqual(os.fstat(reader).st_size, len(data))
                        self.assertTrue(os.pread(reader, len(data) + 1, 0) == data)

    def test_readers_of_two_versions_share_no_pages(self):
        first = self.open(DATA)
        self.write(DATA, "two\n")
        second = self.open(DATA)
        self.assertEqual([os.pread(reader, 100, 0) for reader in (second, first, second, first)], [b"two\n", b"one\n"] * 2)


class Locks(OpenFiles):
    def is_free(self, path, kind=fcntl.LOCK_EX):
        descriptor = self.open(path)
        refusal = self.refusal(fcntl.flock, descriptor, kind | fcntl.LOCK_NB)
        self.close(descriptor)
        self.assertIn(refusal, (None, errno.EWOULDBLOCK))
        return refusal is None

    def test_a_lock_holds_by_every_path_and_through_a_save(self):
        holder = self.open(MEMBER)
        fcntl.flock(holder, fcntl.LOCK_EX)
        self.write(MEMBER, "two\n")
        self.assertEqual([self.is_free(path) for path in (MEMBER, BY_CATALOG, ALIAS, f".rdw/{MEMBER}", DATA)], [False] * 4 + [True])
        self.close(holder)
        self.assertTrue(self.is_free(BY_CATALOG))

    def test_shared_locks_keep_out_only_an_exclusive_one(self):
        fcntl.flock(self.open(DATA), fcntl.LOCK_SH)
        self.assertEqual((self.is_free(CATALOGUED, fcntl.LOCK_SH), self.is_free(CATALOGUED)), (True, False))

    def test_a_counter_under_flock_loses_no_step(self):
        self.write(DATA, "0\n")
        self.in_mount(f"for path in {DATA} {CATALOGUED} {DATA} {CATALOGUED}; do for step in $(seq 10); do "
                      "flock $path sh -c \"n=\\$(cat $path); echo \\$((n + 1)) > $path\"; done & done; wait")
        self.assert_holds("40\n", DATA)


class Endings(OpenFiles):
    def end_daemon(self, number):
        self.daemon.send_signal(number)
        status, self.daemon = self.daemon.wait(120), None
        self.assertEqual(status, 0 if number == signal.SIGTERM else -number, self.log())
        self.drop_descriptors()
        self.attempt("fusermount3 -uzq mnt")
        self.start(" ".join(self.images))

    def test_sigterm_saves_no_bare_truncation(self):
        os.close(os.dup(self.open(MEMBER, REPLACE)))
        os.ftruncate(self.open(DATA, os.O_WRONLY), 0)
        self.end_daemon(signal.SIGTERM)
        self.assert_holds("one\n", MEMBER, DATA)

    def test_sigterm_saves_no_half_written_file(self):
        os.write(self.open(MEMBER, REPLACE), b"the first half\n")
        self.end_daemon(signal.SIGTERM)
        self.assert_holds("one\n", MEMBER)

    def test_a_synchronous_write_is_saved(self):
        for path, flag in ((MEMBER, os.O_SYNC), (DATA, os.O_DSYNC)):
            os.write(self.open(path, APPEND | flag), b"two\n")
        self.assert_holds("one\ntwo\n", BY_CATALOG, CATALOGUED)
        self.end_daemon(signal.SIGKILL)
        self.assert_holds("one\ntwo\n", MEMBER, DATA)

    def test_fsync_saves_and_later_writes_are_lost_whole(self):
        writer = self.open(DATA, APPEND)
        os.write(writer, b"two\n")
        os.fsync(writer)
        os.write(writer, b"three\n")
        self.end_daemon(signal.SIGKILL)
        self.assert_holds("one\ntwo\n", DATA)


if __name__ == "__main__":
    main()
