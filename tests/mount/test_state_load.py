"""Many users at once, long saves, and libraries that could cost far more than their size."""
import os
import re
import struct
from concurrent.futures import ThreadPoolExecutor

from harness import lines, main
from state_harness import APPEND, REPLACE, StateTest


class Parallel(StateTest):
    patience = 120

    def test_sixteen_sed_over_one_library(self):
        """That is more than libfuse has workers, each of which may wait for the library's directory."""
        (self.dir / "files/LIB").mkdir(parents=True)
        for number in range(800):
            (self.dir / f"files/LIB/M{number}").write_text(f"line {number}\n")
        self.attach("--from files 3330 V 50")
        self.sh("ls -d mnt/volumes/V/LIB/* | xargs -P 16 -n 25 sed -i s/line/LINE/")
        self.remount()
        self.assertEqual({path.name: path.read_text() for path in (self.mnt / "volumes/V/LIB").iterdir()},
                         {f"M{number}": f"LINE {number}\n" for number in range(800)})

    def test_appends_from_many_processes_are_all_kept(self):
        self.attach("--catalog 3330 V 10")
        self.write("catalog/LOG", "")
        self.in_mount("for user in $(seq 16); do ((user % 2)) && tree=catalog || tree=volumes/V;"
                      "for line in $(seq 100); do echo $user $line >> $tree/LOG; done & done; wait")
        saved = [line.split() for line in (self.mnt / "catalog/LOG").read_text().splitlines()]
        self.assertEqual(sorted(saved, key=lambda words: int(words[0])), [[str(user), str(line)] for user in range(1, 17) for line in range(1, 101)])

    def test_each_of_many_creations_is_a_generation(self):
        self.attach("--catalog 3330 V 10")
        self.in_mount("dsutil gdg catalog/G LIMIT=50; for user in $(seq 16); do echo $user > catalog/G/+1 & done; wait")
        self.assertEqual(sorted(map(int, self.in_mount("cat catalog/G/*").split())), list(range(1, 17)))

    def test_moves_in_opposite_directions(self):
        self.attach("--catalog 3330 V 10", "3330 W 10")

        def shuttle(number):
            here, there = (f"volumes/{volume}/D{number}" for volume in ("VW" if number % 2 else "WV"))
            self.write(here, lines(f"D{number}", 200))
            for _ in range(10):
                self.rename(here, there)
                self.rename(there, here)
            return here

        with ThreadPoolExecutor(8) as pool:
            paths = list(pool.map(shuttle, range(8)))
        self.remount()
        for number, path in enumerate(paths):
            self.assert_holds(lines(f"D{number}", 200), path)
        self.assertEqual(len(self.listing("volumes/V") + self.listing("volumes/W")), 9)


class LongSave(StateTest):
    """An action is not held up if the save issues channel programs both before and after it."""

    def setUp(self):
        super().setUp()
        (self.dir / "files/LIB").mkdir(parents=True)
        for number in range(100):
            (self.dir / f"files/LIB/M{number}").write_text(f"{number}\n")
        self.attach("--catalog 3390 BIG 200", "--from files 3390 OTHER 10")
        self.in_mount("dsutil catalog volumes/OTHER/LIB")

    def excps(self):
        return int(re.search(r"^BIG\s+(\d+)", (self.mnt / ".system/stats").read_text(), re.M)[1])

    def assert_proceeds(self, action):
        """`action` is given a new number each time. A save can end before the test gets a turn, so there are several."""
        numbers, text = iter(range(100)), lines("A RECORD OF THE LONG SAVE", 800000).encode()
        for _ in range(5):
            writer = self.open("volumes/BIG/LONG", REPLACE)
            os.write(writer, text)
            start = self.excps()
            with ThreadPoolExecutor(1) as pool:
                save = pool.submit(self.close, writer)
                while not save.done() and self.excps() < start + 10:
                    pass
                action(next(numbers))
                after_action = self.excps()
                save.result()
            if start + 10 <= after_action < self.excps() - 10:
                return
        self.fail("the action ended only after each save had")

    def test_a_reader_of_another_volume_proceeds(self):
        self.assert_proceeds(lambda number: self.assert_holds(f"{number}\n", f"volumes/OTHER/LIB/M{number}"))

    def test_a_search_of_the_catalog_on_that_volume_proceeds(self):
        self.assert_proceeds(lambda number: (self.listing("catalog"), self.assert_holds(f"{number}\n", f"catalog/LIB/M{number}")))

    def test_a_writer_of_another_volume_proceeds(self):
        self.assert_proceeds(lambda number: self.write(f"volumes/OTHER/LIB/M{number}", "more\n", APPEND))
        self.assert_holds("0\nmore\n", "volumes/OTHER/LIB/M0")


class OverlappingMembers(StateTest):
    BLOCKS_ON_A_TRACK, ENTRIES = 14, 500

    def setUp(self):
        """Each entry ZZn starts one block further into the member BIG."""
        super().setUp()
        self.sh("mkvol disk 3330 V 10; mkvol -z other 3330 W 10")
        with self.mounted("disk"):
            self.in_mount("dsutil alloc volumes/V/LIB DSORG=PO RECFM=FB LRECL=80 BLKSIZE=800 SPACE=TRK,80,1,150; seq 6000 > volumes/V/LIB/BIG")
            for number in range(self.ENTRIES):
                os.link(self.mnt / "volumes/V/LIB/BIG", self.mnt / f"volumes/V/LIB/ZZ{number:03}")
        image = bytearray((self.dir / "disk").read_bytes())
        for number in range(self.ENTRIES):
            # The name is also the key of a directory block, where no alias flag and statistics follow it.
            for entry in re.finditer(f"ZZ{number:03}   ".encode("cp037") + b"(..).\x8f", bytes(image), re.DOTALL):
                track, record = divmod(number, self.BLOCKS_ON_A_TRACK)
                struct.pack_into(">HB", image, entry.start(1), int.from_bytes(entry[1], "big") + 1 + track, record + 1)
        (self.dir / "disk").write_bytes(image)
        self.start("disk other")
        self.texts = self.read("volumes/V/LIB")
        self.assertEqual(len(set(self.texts)), 4)

    def read(self, library):
        return [(self.mnt / library / name).read_text() for name in ("BIG", "ZZ000", "ZZ250", "ZZ499")]

    def test_the_xmit_file_is_linear_or_refused(self):
        path = self.mnt / ".xmit/volumes/V/LIB"
        self.assertLess(path.stat().st_size, 2000000)
        if not self.refusal(path.read_bytes):
            self.in_mount("cp .xmit/volumes/V/LIB .xmit/volumes/W/LIB")
            self.assertTrue(self.read("volumes/W/LIB") == self.texts)

    def test_compressing_keeps_every_entry(self):
        space = self.xattr("volumes/V/LIB", "space")
        self.attempt("dsutil compress mnt/volumes/V/LIB")
        self.assertTrue(self.read("volumes/V/LIB") == self.texts)
        self.assertEqual(self.xattr("volumes/V/LIB", "space"), space)

    def test_moving_keeps_every_entry(self):
        moved = self.attempt("mv mnt/volumes/V/LIB mnt/volumes/W/").returncode == 0
        self.assertTrue(self.read(f"volumes/{'W' if moved else 'V'}/LIB") == self.texts)
        self.assert_gone(f"volumes/{'V' if moved else 'W'}/LIB")


if __name__ == "__main__":
    main()
