"""The disks of a running Hercules, which each test starts for itself."""
import contextlib
import errno
import os
import shutil
import threading
from pathlib import Path

from harness import CORPUS, MountTest, SHARED, cards, lines, main, needs, needs_corpus, wait_until
from live_harness import RELEASE, RESERVE, Guest, Hercules, Relay, differing, free_port, tracks_of


def succeeds(action):
    with contextlib.suppress(OSError):
        return action()
    return False


@needs("hercules")
class Live(MountTest):
    def serve(self, *devices):
        self.hercules = Hercules(self.dir, devices)
        self.addCleanup(self.hercules.kill)
        return self.hercules.start()

    def make(self, image="disk", options="", serial="V", more=":"):
        self.sh(f"mkvol {options} {image} 2314 {serial} 20")
        with self.mounted(image):
            self.sh(f"cd mnt/volumes/{serial}; dsutil alloc LIB DSORG=PO BLKSIZE=800 'SPACE=(TRK,(60,5,45))'; echo OLD > LIB/A;"
                    f"seq -f 'OLD %g' 4000 > SEQ; {more}")
        self.lib = self.mnt / f"volumes/{serial}/LIB"

    def guest(self, number=0x150):
        guest = Guest(self.hercules.port, number)
        self.addCleanup(guest.close)
        return guest

    def tracks_after(self, command):
        """What a command would change on the plain image, which is then what the next call starts from."""
        if not (self.dir / "model").exists():
            shutil.copyfile(self.dir / "disk", self.dir / "model")
        before = tracks_of(self.dir / "model")
        self.sh(f"mkdir -p shop; os360fs model shop; (cd shop/volumes/V; {command}); fusermount3 -u shop; flock model true")
        return differing(before, tracks_of(self.dir / "model"))

    @contextlib.contextmanager
    def second_mount(self, arguments):
        self.sh(f"mkdir -p other; os360fs {arguments} other")
        try:
            yield self.dir / "other"
        finally:
            self.sh("fusermount3 -uz other")

    def test_saves_reach_plain_compressed_and_shadowed_disks_and_a_second_mount(self):
        self.make("plain", "", "PLAIN")
        self.make("packed", "-z", "PACKED")
        self.make("base", "-z", "SHADED")
        base = (self.dir / "base").read_bytes()
        hercules = self.serve("0150 2314 plain", "0151 2314 packed", "0152 2314 base sf=over_*")
        hercules.command("sf+152")
        wait_until((self.dir / "over_1").exists, "the shadow file")
        with self.mounted("-o live,rw live.cnf") as mnt, self.second_mount("-o live live.cnf") as other:
            for serial in ("PLAIN", "PACKED", "SHADED"):
                mine, theirs = (top / "volumes" / serial / "LIB" for top in (mnt, other))
                self.assertEqual((theirs / "A").read_text(), "OLD\n")
                (mine / "BIG").write_text(lines("BIG", 2000))
                self.sh(f"cd {mine}; sed -i s/OLD/NEW/ A; echo MORE >> A; ln A ALIAS; cp A GONE; mv GONE B; cp A C; rm C")
                wait_until(lambda: sorted(os.listdir(theirs)) == ["A", "ALIAS", "B", "BIG"], "the listing")
                self.assertEqual((theirs / "A").read_text() + (theirs / "BIG").read_text(), "NEW\nMORE\n" + lines("BIG", 2000))
                self.assert_errno(errno.EROFS, (theirs / "A").write_text, "NO\n")
            self.assertIn("mount with -o rw", (other / ".system/errors").read_text())
        wait_until(lambda: hercules.log().count("disconnected") == 6, "the second mount's end")
        hercules.quit()
        for image in ("plain", "packed", "base sf=over_*"):
            self.assert_sound(image)
            self.assertEqual(self.dasdcat(image, "LIB/B"), cards("NEW\nMORE\n"))
        self.assertNotIn("HHCCU", self.attempt("cckdcdsk -3 -ro over_1").stdout)
        self.assertEqual((self.dir / "base").read_bytes()[1024:], base[1024:])

    @needs_corpus
    def test_the_corpus_reads_the_same(self):
        images = {"disk/dat314.2314.cckd": "2314", "isam/is2314-2.2314.cckd": "2314", "disk/tk5-tso003-gdg.3390.cckd": "3390"}
        self.copy(*images)
        self.sh("dasdcopy -q -o CKD dat314.2314.cckd plain > /dev/null 2>&1")
        devices = [(name, f"{model} {Path(name).name}") for name, model in images.items()] + [("disk/dat314.2314.cckd", "2314 plain")]
        hercules = self.serve(*(f"{0x150 + number:04X} {device}" for number, (_, device) in enumerate(devices)))
        for number, (name, _) in enumerate(devices):
            # The checker names an image and then a mount point.
            (self.dir / "live").write_text(f'#!/bin/bash\nexec os360fs {hercules.address(0x150 + number)} "${{@: -1}}"\n')
            (self.dir / "live").chmod(0o755)
            self.assertRegex(self.sh(f"{SHARED}/tools/check-corpus {self.dir}/live {CORPUS / name}"), r"[1-9]\d* passed, 0 failed")

    def test_what_the_guest_writes_shows_through_the_kernels_caches(self):
        self.make()
        steps = [self.tracks_after(command) for command in (
            "echo NEW > LIB/A; echo B > LIB/B", "seq -f 'NEW %g' 4000 > SEQ", "mkdir MADE; rm SEQ LIB/A", "rmdir MADE; echo FILE > MADE")]
        hercules = self.serve("0150 2314 disk")
        guest = self.guest()
        with self.mounted(hercules.address(0x150)) as mnt:
            volume = mnt / "volumes/V"
            paths = (self.lib / "A", mnt / "catalog/LIB/A", mnt / ".binary/volumes/V/LIB/A", mnt / ".xmit/volumes/V/LIB")
            before = [path.read_bytes() for path in paths]
            self.assertFalse((self.lib / "B").exists())
            with open(volume / "SEQ", "rb", buffering=0) as held:
                start = held.read(10)
                guest.write(steps[0])
                wait_until(lambda: all(path.read_bytes() != old for path, old in zip(paths, before)), "the member")
                self.assertEqual((self.lib / "A").read_text() + (self.lib / "B").read_text(), "NEW\nB\n")
                guest.write(steps[1])
                wait_until(lambda: (volume / "SEQ").read_text().startswith("NEW"), "the data set")
                self.assertEqual((start + held.read()).decode(), self.sh("seq -f 'OLD %g' 4000"))
            guest.write(steps[2])
            wait_until(lambda: (mnt / "catalog/MADE").is_dir() and not (volume / "SEQ").exists() and not (self.lib / "A").exists(), "the names")
            guest.write(steps[3])
            wait_until(lambda: succeeds((mnt / "catalog/MADE").read_text) == "FILE\n", "the file")

    def test_a_file_that_is_rewritten_again_and_again_is_never_a_mix(self):
        self.make()
        old = tracks_of(self.dir / "disk")
        new = self.tracks_after("seq -f 'NEW %g' 4000 > SEQ")
        hercules = self.serve("0150 2314 disk")
        guest, done, whole = self.guest(), threading.Event(), [self.sh(f"seq -f '{word} %g' 4000") for word in ("OLD", "NEW")]

        def rewrite():
            # A track at a time, as a job would, with a rest between two versions.
            for version in (new, old) * 3 + (new,):
                for track in new:
                    guest.write({track: version[track]})
                done.wait(0.4)
            done.set()

        with self.mounted(hercules.address(0x150)) as mnt:
            writer = threading.Thread(target=rewrite)
            writer.start()
            while not done.is_set():
                self.assertTrue(succeeds((mnt / "volumes/V/SEQ").read_text) in (*whole, False))
                self.assertEqual((self.lib / "A").read_text(), "OLD\n")
            writer.join()
            wait_until(lambda: succeeds((mnt / "volumes/V/SEQ").read_text) == whole[1], "the last version")

    def test_an_append_goes_behind_what_the_guest_has_written_meanwhile(self):
        self.make()
        written = self.tracks_after("echo GUEST >> LIB/A")
        hercules = self.serve("0150 2314 disk")
        with self.mounted("-o rw " + hercules.address(0x150)):
            with open(self.lib / "A", "ab", buffering=0) as appended, open(self.lib / "EMPTY", "wb"):
                appended.write(b"MINE\n")
                self.guest().write(written)
                self.assert_errno(errno.EBUSY, (self.lib / "B").write_text, "B\n")
                wait_until(lambda: succeeds(lambda: (self.lib / "B").write_text("B\n")), "the library to be quiet")
            self.assertEqual((self.lib / "A").read_text() + (self.lib / "EMPTY").read_text(), "OLD\nGUEST\nMINE\n")

    def test_a_sign_that_comes_after_open_fails_the_write_or_is_waited_out(self):
        self.make()
        written = self.tracks_after("echo GUEST > LIB/G")
        hercules = self.serve("0150 2314 disk")
        with self.mounted("-o rw " + hercules.address(0x150)):
            with open(self.lib / "EARLY", "wb", buffering=0) as early:
                late = os.open(self.lib / "A", os.O_WRONLY | os.O_APPEND)
                early.write(b"EARLY\n")
                self.guest().write(written)
                self.assert_errno(errno.EBUSY, os.write, late, b"LATE\n")
                self.assert_errno(errno.EBUSY, os.close, late)
            self.assertEqual(self.sh(f"cat {self.lib}/*"), "OLD\nEARLY\nGUEST\n")

    def test_a_level_goes_when_the_guest_has_emptied_it(self):
        self.make(more="echo X > PAY.OLD.DATA")
        scratched = self.tracks_after("rm PAY.OLD.DATA")
        hercules = self.serve("0150 2314 disk")
        with self.mounted(hercules.address(0x150)) as mnt:
            self.assertEqual(os.listdir(mnt / "catalog/PAY/OLD"), ["DATA"])
            self.guest().write(scratched)
            wait_until(lambda: "PAY" not in os.listdir(mnt / "catalog"), "the level to go")

    def test_the_reserve_of_a_client_that_has_died_does_not_pass_to_the_mount(self):
        self.make()
        hercules = self.serve("0150 2314 disk")
        with self.mounted(hercules.address(0x150)) as mnt:
            dying, guest = self.guest(), self.guest()
            with dying.holding():
                dying.ask(RESERVE)
            dying.close()
            self.assertTrue((mnt / "volumes/V/SEQ").read_text().endswith("OLD 4000\n"))
            guest.connection.settimeout(30)
            self.assertIn(b"\xe5\xd6\xd3\xf1", guest.read(0))

    def test_only_members_change_and_only_within_their_library(self):
        self.make(options="--catalog", more="dsutil catalog LIB; dsutil alloc TINY DSORG=PO 'SPACE=(TRK,(2,5,1))'; echo A > TINY/A; mkdir NONE")
        self.make("local", serial="LOCAL")
        hercules = self.serve("0150 2314 disk")
        with self.mounted(f"-o rw {hercules.address(0x150)} local"):
            before = (self.dir / "disk").read_bytes()
            for command in ("echo X > SEQ", "echo X > NEW", "mkdir NEW", "rm SEQ", "mv SEQ NEW", "mv LIB NEW", "rmdir NONE",
                            "mv SEQ LIB/SEQ", "mv LIB/A NEW", "mv LIB ../LOCAL/MOVED", "mv LIB/A ../LOCAL/LIB/B", "mv ../LOCAL/LIB/A LIB/B",
                            "cp ../../.xmit/volumes/V/TINY ../../.xmit/volumes/V/LIB", "mkdir ../../catalog/LEVEL", "dsutil compress LIB",
                            "dsutil release LIB", "dsutil uncatalog LIB", "dsutil alloc NEW DSORG=PO", "dsutil protect LIB <<< SECRET",
                            "setfattr -n user.expires -v 2099-01-01 LIB", "setfattr -n user.lrecl -v 133 NONE"):
                with self.subTest(command):
                    self.fails(f"cd mnt/volumes/V; {command}")
                    self.assertTrue((self.dir / "disk").read_bytes() == before)
            self.assertEqual(self.sh("cat mnt/volumes/LOCAL/LIB/*"), "OLD\n")
            # The shell does not look at what close() says.
            self.assertIn("No space left", self.fails("echo \"$(seq 500)\" > mnt/volumes/V/TINY/A"))
            self.assertIn("compress it on the guest", self.last_error())
            self.assertIn("No space left", self.fails("echo \"$(seq -f %079g 6000)\" > mnt/volumes/V/LIB/A"))
            self.assertIn("No space left", self.fails("for name in B C D E F G H; do echo X > mnt/volumes/V/TINY/$name; done"))
            self.assertIn("directory of TINY is full", self.last_error())
            self.assertEqual(self.sh("cat mnt/volumes/V/TINY/A"), "A\n")
            self.assertEqual(self.xattr("volumes/V/TINY", "space"), "TRK,2,5")

    def test_a_cut_after_each_write_loses_no_member(self):
        self.make(more="for number in $(seq 100 315); do echo M$number > LIB/M$number; done")
        pristine = tracks_of(self.dir / "disk")
        hercules = self.serve("0150 2314 disk")
        relay, guest = Relay(hercules.port), self.guest()
        self.addCleanup(relay.close)
        members = {"A": "OLD\n", **{f"M{number}": f"M{number}\n" for number in range(100, 316)}}
        repaired = 0
        for relay.cut_after in range(1, 100):
            guest.write(differing(tracks_of(self.dir / "disk"), pristine))
            relay.writes = 0
            with self.mounted(f"-o rw 127.0.0.1:{relay.port}:150"):
                saved = succeeds(lambda: (self.lib / "B").write_text(lines("NEW", 150)))
            guest.read(0)
            shutil.copyfile(self.dir / "disk", self.dir / "cut")
            with self.subTest(relay.cut_after), self.mounted("-o ro cut"):
                found = {path.name: path.read_text() for path in self.lib.iterdir()}
                self.assertIn(found, [{**members, "B": lines("NEW", 150)}] + ([] if saved else [members]))
                self.assertEqual(len(os.listdir(self.lib)), len(found))
            if self.attempt("chkvol cut").returncode != 0:
                repaired += 1
                self.attempt("chkvol --repair cut")
                self.assert_sound("cut")
            self.assertEqual(self.dasdcat("cut", "LIB/M315"), cards("M315\n"))
            if saved:
                break
        self.assertGreaterEqual(relay.cut_after, 7)
        self.assertEqual(repaired, 2)

    def test_the_device_is_free_while_a_file_is_open(self):
        self.make()
        relay = Relay(self.serve("0150 2314 disk").port)
        self.addCleanup(relay.close)
        with self.mounted(f"-o rw 127.0.0.1:{relay.port}:150") as mnt:
            with open(mnt / "volumes/V/SEQ", "rb", buffering=0) as read, open(self.lib / "A", "wb", buffering=0) as written:
                read.read(1)
                written.write(b"NEW\n")
                self.guest().read(0)
                self.assertEqual(relay.writes, 1)  # The one that asks whether the disk takes any.

    def test_a_hercules_that_stops_hangs_or_is_reserved_gives_errors_and_is_reached_again(self):
        self.make()
        self.make("local", serial="LOCAL")
        self.lib = self.mnt / "volumes/V/LIB"
        self.tracks_after("echo NEW > LIB/A")
        hercules = self.serve("0150 2314 disk")
        member = lambda: succeeds((self.lib / "A").read_text)
        with self.mounted(f"-o rw {hercules.address(0x150)} local") as mnt:
            self.assertEqual(member(), "OLD\n")
            with hercules.frozen():
                wait_until(lambda: not member(), "an error")
                self.assert_errno(errno.EIO, (self.lib / "B").write_text, "B\n")
                self.assertIn("does not answer", self.last_error())
                (mnt / "volumes/LOCAL/LIB/B").write_text("B\n")
            wait_until(lambda: member() == "OLD\n", "the reconnection")
            guest = self.guest()
            with guest.holding():
                guest.ask(RESERVE)
            self.assert_errno(errno.EBUSY, (mnt / "volumes/V/SEQ").read_text)
            with guest.holding():
                guest.ask(RELEASE)
            hercules.kill()
            wait_until(lambda: not member(), "an error")
            self.assert_errno(errno.EIO, os.stat, mnt / "volumes/V/SEQ")
            shutil.copyfile(self.dir / "model", self.dir / "disk")
            hercules.start()
            wait_until(lambda: member() == "NEW\n", "the reconnection")
            (self.lib / "B").write_text("B\n")
            with hercules.frozen():
                self.stop()
                self.start("local")

    def test_nothing_connects_unasked_and_each_refusal_says_what_to_do(self):
        self.make()
        self.make("locked", serial="LOCKED")
        hercules = self.serve("0150 2314 disk", "0151 2314 locked ro", "000E 1403 listing")
        self.assertIn("SHRDPORT", self.fails("os360fs -o rw live.cnf mnt"))
        self.assertIn("-o live", self.fails("os360fs -o rw disk mnt"))
        self.sh("mkvol own 2314 OWN 5; mkvol tape.aws tape TAPE")
        (self.dir / "client.cnf").write_text(f"0200 2314 {hercules.address(0x150)}\n0201 2314 own\n")
        with self.mounted("client.cnf") as mnt:
            self.assertEqual(os.listdir(mnt / "volumes"), ["OWN"])
            self.assertIn("-o live would connect", self.log())
        self.assertNotIn("connected to", hercules.log())
        (self.dir / "far.cnf").write_text(f"0150 2314 127.0.0.1:{hercules.port}\n0480 3420 tape.aws\n")
        with self.mounted("-o live,rw far.cnf") as mnt:
            self.assertEqual(sorted(os.listdir(mnt / "volumes")), ["TAPE", "V"])
            self.assert_errno(errno.EROFS, (mnt / "volumes/TAPE/NEW").write_text, "NEW\n")
        with self.mounted("-o live,rw live.cnf") as mnt:
            self.assertIn("LOCKED is read-only", self.log())
        with self.mounted("-o rw " + hercules.address(0x151)) as mnt:
            self.assertIn("Read-only", self.fails("echo NEW > mnt/volumes/LOCKED/LIB/A"))
            self.assertEqual((mnt / "volumes/LOCKED/LIB/A").read_text(), "OLD\n")
        (self.dir / "wrong.cnf").write_text(f"SHRDPORT {hercules.port}\n0150 3350 disk\n1:0151 2314 locked\n")
        for arguments, words in (("-o live wrong.cnf", "another Hercules may have"), ("-o live wrong.cnf", "only channel set 0"),
                                 ("-o live client.cnf", "needs a line such as SHRDPORT"), ("-o live own", "needs the configuration file"),
                                 (hercules.address(0x00E), "not a count-key-data disk"), (hercules.address(0x199), "device not found"),
                                 (f"127.0.0.1:{free_port()}:150", "Connection refused"), ("127.0.0.1:3990", "HOST:PORT:DEVNUM"),
                                 ("-o live,shadow=trial live.cnf", "cannot use -o shadow")):
            self.assertIn(words, self.fails(f"os360fs {arguments} mnt"))


if __name__ == "__main__":
    main()
