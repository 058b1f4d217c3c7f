"""All paths to one thing agree, and different things never mix, however alike their names."""
import errno
import os

from harness import cards, main
from model import xmit
from model.records import Format
from state_harness import APPEND, BAD_LINE, REPLACE, VIEWS, StateTest


class ManyPaths(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 20", "3330 W 10")
        self.in_mount("mkdir catalog/PAY; ln -s PAY catalog/WAGES; dsutil alloc catalog/PAY/LIB DSORG=PO VOL=V; echo old > catalog/PAY/LIB/A")

    def transmitted(self, path):
        size, data = (self.mnt / ".xmit" / path).stat().st_size, (self.mnt / ".xmit" / path).read_bytes()
        self.assertEqual(size, len(data))
        return xmit.received(Format("PO", "FB", 80), data)

    def test_a_save_shows_through_every_path(self):
        self.in_mount("ln catalog/PAY/LIB/A catalog/PAY/LIB/B")
        paths = [f"{library}/{name}" for library in ("catalog/PAY/LIB", "catalog/WAGES/lib", "volumes/V/PAY.LIB") for name in "AbB"]
        for number, path in enumerate(paths, 1):
            text = "x" * number + "\n" * number
            self.write(path, text)
            self.assert_holds(text, *paths)
            self.assert_holds(cards(text), *(".binary/" + each for each in paths))
            self.assertEqual(len({(self.mnt / (view + each)).stat().st_mtime for view in VIEWS for each in paths}), 1)

    def test_a_time_that_is_set_shows_through_every_path(self):
        self.write("catalog/PAY/A", "a\n")
        paths = [self.mnt / (view + path) for view in VIEWS for path in ("catalog/PAY/A", "catalog/wages/a", "volumes/V/PAY.A")]
        for time, path in enumerate(paths, 10**9):
            os.utime(path, (time, time))
            self.assertEqual({each.stat().st_mtime for each in paths}, {time})

    def test_an_old_name_goes_from_every_path(self):
        paths = lambda name: [view + path for view in (*VIEWS, ".xmit/") for path in (f"catalog/PAY/{name}", f"volumes/v/pay.{name}")]
        self.assert_gone(*paths("A"), *paths("B"))
        self.write("catalog/PAY/A", "a\n")
        self.assertTrue(all((self.mnt / path).exists() for path in paths("A")))
        self.rename("volumes/V/PAY.A", "volumes/V/PAY.B")
        self.assert_gone(*paths("A"))
        self.assertTrue(all((self.mnt / path).is_file() for path in paths("B")))
        self.in_mount("rm catalog/PAY/B; dsutil alloc catalog/PAY/B DSORG=PO; dsutil alloc catalog/PAY/A DSORG=PO")
        self.assertEqual([(self.mnt / path).is_dir() for path in paths("A") + paths("B")], ([True] * 6 + [False] * 2) * 2)

    def test_the_xmit_file_follows_each_change_of_its_library(self):
        old, new = [cards("old")], [cards("new")]
        for command, members in ((":", {"A": old}), ("echo new > A", {"A": new}), ("echo old > B", {"A": new, "B": old}),
                                 ("ln B C", {"A": new, "B": old, "C": old}), ("rm B", {"A": new, "C": old}), ("mv C D", {"A": new, "D": old}),
                                 (": > A", {"A": [], "D": old}), ("sed -i s/old/new/ D", {"A": [], "D": new})):
            self.in_mount(f"cd volumes/V/PAY.LIB; {command}")
            self.assertEqual([self.transmitted(path) for path in ("volumes/V/PAY.LIB", "catalog/PAY/LIB")], [members] * 2, command)

    def test_a_second_xmit_copy_has_the_saves_since_the_first(self):
        self.sh("L=volumes/V/PAY.LIB; cp mnt/.xmit/$L first; echo new > mnt/$L/A; echo added > mnt/$L/B; cp mnt/.xmit/$L second;"
                "cp second mnt/.xmit/volumes/W/BACK")
        self.assertEqual(self.in_mount("cat volumes/W/BACK/*"), "new\nadded\n")

    def test_members_follow_a_library_that_is_received(self):
        self.in_mount("mkdir volumes/W/NEW; echo newer > volumes/W/NEW/A; echo b > catalog/PAY/LIB/B; cat catalog/PAY/LIB/*;"
                      "cp .xmit/volumes/W/NEW .xmit/volumes/V/PAY.LIB")
        self.assert_holds("newer\n", "catalog/PAY/LIB/A", "volumes/V/PAY.LIB/A")
        self.assert_gone("catalog/PAY/LIB/B")

    def test_keys_and_all_follow_one_another(self):
        self.in_mount("dsutil alloc catalog/PAY/IS DSORG=IS LRECL=80 KEYLEN=1 RKP=1 VOL=V; printf ' A 1\\n B 2\\n' > catalog/PAY/IS/.all")
        self.assert_holds(" A 1\n", "volumes/V/PAY.IS/A")
        self.assert_holds(" A 1\n B 2\n", "volumes/V/PAY.IS/.all")
        self.write("catalog/PAY/IS/B", " B 22\n")
        self.assert_holds(" A 1\n B 22\n", "volumes/V/PAY.IS/.all")
        self.write("catalog/PAY/IS/.all", " A 111\n")
        self.assert_holds(" A 111\n", "volumes/V/PAY.IS/A")
        self.assert_gone("volumes/V/PAY.IS/B", "catalog/PAY/IS/B")

    def test_namesakes_have_their_own_times(self):
        self.write("volumes/V/X", "a\n")
        os.utime(self.mnt / "volumes/V/X", (10**9, 10**9))
        self.in_mount("echo b > volumes/W/X; mv volumes/W/X volumes/W/Y; mv volumes/W/Y volumes/W/X; rm volumes/W/X")
        self.assertEqual([(self.mnt / view / "volumes/V/X").stat().st_mtime for view in VIEWS], [10**9] * 3)

    def test_namesakes_have_their_own_formats(self):
        self.in_mount("dsutil alloc volumes/V/Y RECFM=VB LRECL=137; : > volumes/W/Y; cat volumes/W/Y; echo text > volumes/V/Y")
        self.assertEqual(self.attributes("volumes/V/Y", "recfm", "lrecl"), {"recfm": "VB", "lrecl": "137"})

    def test_namesakes_have_their_own_stages(self):
        self.in_mount("echo v > volumes/V/X; echo w > volumes/W/X")
        on_v, on_w = self.open("volumes/V/X", APPEND), self.open(".binary/volumes/W/X", APPEND)
        os.write(on_v, b"vv\n")
        os.write(on_w, cards("ww"))
        self.close(on_v, on_w)
        self.assert_holds("v\nvv\n", "volumes/V/X")
        self.assert_holds("w\nww\n", "volumes/W/X")

    def test_a_failed_creation_leaves_no_format_behind(self):
        self.assertRaises(OSError, self.write, "volumes/V/Y", b"x" * 100 + b"\n" + BAD_LINE)
        self.assert_gone("volumes/V/Y")
        self.in_mount("dsutil alloc volumes/V/Y RECFM=FB LRECL=40")
        self.assert_errno(errno.EINVAL, self.write, "volumes/V/Y", "x" * 50 + "\n")

    def test_a_rename_by_another_spelling_takes_the_old_name_away(self):
        self.write("volumes/V/OLD", "x\n")
        self.assert_holds("x\n", "volumes/V/OLD")
        self.rename("volumes/V/old", "volumes/V/NEW")
        self.assert_gone("volumes/V/OLD", "volumes/V/old")

    def test_a_file_that_becomes_a_library_is_one_in_every_view(self):
        self.in_mount("mkdir volumes/V/SOURCE; echo a > volumes/V/SOURCE/A; echo s > volumes/V/TARGET")
        self.assert_holds("s\n", "volumes/V/TARGET")
        self.in_mount("cp .xmit/volumes/V/SOURCE .xmit/volumes/V/TARGET")
        self.assert_holds("a\n", "volumes/V/TARGET/A")

    def test_a_file_takes_the_place_of_a_library_on_tape(self):
        self.stop()
        self.sh("rm image*")
        self.attach("3330 V 10", "tape T")
        self.in_mount("mkdir volumes/V/SOURCE; echo a > volumes/V/SOURCE/A; cp .xmit/volumes/V/SOURCE .xmit/volumes/T/0001.LIB")
        self.assert_holds("a\n", "volumes/T/0001.LIB/A")
        os.remove(self.mnt / ".xmit/volumes/T/0001.LIB")
        self.write("volumes/T/0001.LIB", "file\n")
        self.assert_holds("file\n", "volumes/T/0001.LIB")

    def test_a_key_is_never_temporary(self):
        keys = sorted(["seaside", "sedentary", "sediments", "4913", "x.tmp", "notes.save", "draft%A1", "#1#"])
        record = lambda name: f" {name.replace('%A1', '~'):12} meaning\n"
        self.in_mount("dsutil alloc volumes/V/WORDS DSORG=IS RECFM=FB LRECL=80 KEYLEN=12 RKP=1")
        for key in keys:
            self.write(f"volumes/V/WORDS/{key}", record(key))
        self.remount()
        self.assertEqual(self.listing("volumes/V/WORDS"), keys)
        for key in keys:
            self.assert_holds(record(key), f"volumes/V/WORDS/{key}")

    def test_a_data_set_or_member_is_never_temporary(self):
        paths = ("volumes/V/pay.tmp", "volumes/V/pay.tmp.a", "volumes/V/pay.save", "volumes/V/pay.swp", "catalog/PAY/LIB/#a#", "catalog/PAY/#b#")
        for path in paths:
            self.write(path, "kept\n")
        self.remount()
        self.assert_holds("kept\n", *paths)


class Generations(StateTest):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 10")
        self.in_mount("dsutil gdg catalog/G LIMIT=3 DELETE; echo 1 > catalog/G/+1")

    def contents(self):
        return [(self.mnt / "catalog/G" / name).read_text() for name in self.listing("catalog/G")]

    def test_overlapping_creations_make_two(self):
        first, second = self.open("catalog/G/+1", REPLACE), self.open("catalog/G/+1", REPLACE)
        os.write(first, b"first\n")
        os.write(second, b"second\n")
        self.close(first, second)
        self.assertEqual(self.listing("catalog/G"), ["G0001V00", "G0002V00", "G0003V00"])
        self.assertEqual(self.contents(), ["1\n", "first\n", "second\n"])

    def test_a_creation_that_is_overtaken_is_not_lost(self):
        slow = self.open("catalog/G/+1", REPLACE)
        os.write(slow, b"slow\n")
        for number in range(2, 6):
            self.write("catalog/G/+1", f"{number}\n")
        self.close(slow)
        self.assertEqual(sorted(self.contents()), ["4\n", "5\n", "slow\n"])

    def test_one_creation_with_many_closes_makes_one(self):
        self.in_mount("{ /bin/echo a; /bin/echo b; /bin/echo c; } > catalog/G/+1")
        self.assertEqual(self.contents(), ["1\n", "a\nb\nc\n"])

    def test_a_failed_creation_costs_no_other(self):
        good, bad = self.open("catalog/G/+1", REPLACE), self.open("catalog/G/+1", REPLACE)
        os.write(good, b"good\n")
        self.assertRaises(OSError, os.write, bad, BAD_LINE)
        self.assertRaises(OSError, self.close, bad)
        self.close(good)
        self.assertEqual(self.contents(), ["1\n", "good\n"])

    def test_relative_names_shift_at_once(self):
        for number in range(2, 6):
            self.write("catalog/G/+1", "x" * number + "\n")
            self.assert_holds("x" * number + "\n", "catalog/G/0")
            self.assert_holds(cards("x" * (number - 1) if number > 2 else "1"), ".binary/catalog/G/-1")
        (self.mnt / "volumes/V/G.G0005V00").unlink()
        self.assert_holds("xxxx\n", "catalog/G/0")
        self.assert_gone("catalog/G/-2", "volumes/V/G.G0002V00")

    def test_a_descriptor_stays_with_its_generation(self):
        reader, writer = self.open("catalog/G/0"), self.open("catalog/G/0", APPEND)
        self.write("catalog/G/+1", "2\n")
        os.write(writer, b"more\n")
        self.write("catalog/G/0", "newest\n", APPEND)
        self.close(writer)
        self.assertEqual((self.contents(), os.read(reader, 100)), (["1\nmore\n", "2\nnewest\n"], b"1\n"))

    def test_a_dropped_generation_does_not_come_back(self):
        writer = self.open("catalog/G/0", APPEND)
        for number in (2, 3, 4):
            self.write("catalog/G/+1", f"{number}\n")
        os.write(writer, b"late\n")
        self.close(writer)
        self.assertEqual(self.contents(), ["2\n", "3\n", "4\n"])
        self.assert_gone("volumes/V/G.G0001V00")


class Tapes(StateTest):
    PROD, TEST = "volumes/T/PROD.PAYROLL.MASTER.BACKUP", "volumes/T/TEST.PAYROLL.MASTER.BACKUP"

    def setUp(self):
        super().setUp()
        self.attach("tape T")

    def contents(self):
        return [(self.mnt / "volumes/T" / name).read_text() for name in self.listing("volumes/T")]

    def check_second_name(self):
        self.write("../file", "test\n")
        copied = self.attempt(f"cp file mnt/{self.TEST}").returncode == 0
        self.remount()
        self.assertEqual(self.contents(), ["prod\n"] + ["test\n"] * copied)

    def test_names_with_one_label_stay_apart(self):
        self.write(self.PROD, "prod\n")
        self.check_second_name()

    def test_they_stay_apart_after_a_remount(self):
        self.write(self.PROD, "prod\n")
        self.remount()
        self.check_second_name()

    def test_a_number_says_which_is_meant(self):
        self.write(self.PROD, "prod\n")
        self.write("volumes/T/0002.TEST.PAYROLL.MASTER.BACKUP", "test\n")
        self.write("volumes/T/0002.OLL.MASTER.BACKUP", "again\n")
        self.assertEqual(self.contents(), ["prod\n", "again\n"])

    def test_overlapping_creations_replace_nothing(self):
        first = self.open("volumes/T/FIRST", REPLACE)
        os.write(first, b"first\n")
        refused = self.refusal(self.write, "volumes/T/SECOND", "second\n"), self.refusal(self.close, first)
        self.assertIn(None, refused)
        self.assertEqual(sorted(self.contents()), ["first\n"] * (not refused[1]) + ["second\n"] * (not refused[0]))

    def test_an_old_writer_destroys_no_later_data_set(self):
        self.write("volumes/T/FIRST", "first\n")
        writer = self.open("volumes/T/FIRST", APPEND)
        os.write(writer, b"more\n")
        refused = self.refusal(self.write, "volumes/T/SECOND", "second\n"), self.refusal(self.close, writer)
        self.assertIn(None, refused)
        self.assertEqual(self.contents(), ["first\n" + "more\n" * (not refused[1])] + ["second\n"] * (not refused[0]))


if __name__ == "__main__":
    main()
