"""Tapes, unloaded libraries and XMIT files through a mount."""
import errno
import os
import struct

from harness import CORPUS, MountTest, cards, lines, main, needs, needs_corpus, needs_hercules


def blocks(image):
    """The blocks of an AWS image, with where each starts; a tape mark is empty."""
    at = 0
    while at < len(image):
        (length,) = struct.unpack_from("<H", image, at)
        yield at + 6, image[at + 6:at + 6 + length]
        at += 6 + length


class Tapes(MountTest):
    def names(self, path):
        return sorted(os.listdir(self.mnt / path))

    @needs_corpus
    def test_corpus(self):
        self.check_corpus(f"{CORPUS}/tape/*.aws", f"{CORPUS}/tape/*.het")
        self.sh(f"chkvol -q {CORPUS}/tape/*.aws {CORPUS}/tape/*.het")

    @needs_corpus
    def test_data_set_on_two_volumes(self):
        with self.mounted(self.copy("tape/tape02.aws")) as mnt:
            self.fails("cat mnt/volumes/TAPE02/0001.TAPE.TWOVOL")
            self.assertIn("mount volume 2", self.last_error())
        with self.mounted("tape02.aws " + self.copy("tape/tape03.aws")):
            both = (self.dir / "tape02.aws").read_bytes() + (self.dir / "tape03.aws").read_bytes()
            whole = b"".join(block for _, block in blocks(both) if len(block) > 80)
            for volume in ("TAPE02", "TAPE03"):
                self.assertEqual((mnt / ".binary/volumes" / volume / "tape.twovol").read_bytes(), whole)
            self.assert_errno(errno.EPERM, os.unlink, mnt / "volumes/TAPE03/0001.TAPE.TWOVOL")

    @needs("hetget")
    def test_append_replace_remove(self):
        for image in ("t.aws", "t.het"):
            self.sh(f"mkvol {image} 3420 tape01 --owner me")
            with self.mounted(image) as mnt:
                tape = mnt / "volumes/TAPE01"
                (tape / "pay.hours").write_text(lines("HOURS", 3000))
                (tape / "A.NAME.THAT.IS1.LONGER.THAN.A17").write_text("x" * 300 + "\n")
                (tape / "0003.PAY.HOURS").write_text("AGAIN\n")
                self.assertEqual(self.names(tape), ["0001.PAY.HOURS", "0002.1.LONGER.THAN.A17", "0003.PAY.HOURS"])
                self.assertEqual((tape / "A.NAME.THAT.IS1.LONGER.THAN.A17").read_text(), "x" * 300 + "\n")
                self.sh("echo MORE >> mnt/volumes/TAPE01/PAY.HOURS")
                self.assertEqual((tape / "0003.PAY.HOURS").read_text(), "AGAIN\nMORE\n")
                self.assert_errno(errno.EPERM, (tape / "0001.PAY.HOURS").write_text, "NO\n")
                self.assertIn("would destroy 0002.", self.last_error())
                self.assert_errno(errno.EPERM, os.unlink, tape / "0001.PAY.HOURS")
                self.assert_errno(errno.EINVAL, (tape / "0007.GAP").write_text, "NO\n")
                self.fails("seq -s x 100 > mnt/volumes/TAPE01/0003.PAY.HOURS")
                self.assertEqual((tape / "PAY.HOURS").read_text(), "AGAIN\nMORE\n")
                (tape / "PAY.HOURS").unlink()
                self.assertEqual((tape / "PAY.HOURS").read_text(), lines("HOURS", 3000))
                self.sh("touch mnt/volumes/TAPE01/VAR")
                os.setxattr(tape / "VAR", "user.lrecl", b"80")
                self.fails("seq -s x 100 > mnt/volumes/TAPE01/VAR")
                os.setxattr(tape / "VAR", "user.recfm", b"VB")
                (tape / "VAR").write_text("KEPT  \n")
                self.assertEqual((tape / "0003.VAR").read_text(), "KEPT  \n")
            self.assert_sound(image)
            self.sh(f"hetget {image} out 1")
            self.assertEqual((self.dir / "out").read_bytes(), cards(lines("HOURS", 3000)))
            self.assertRegex(self.sh(f"hetmap -d {image}"), r"(?s)dsn=PAY.HOURS.*blocks=8.*dsn=VAR")
        self.assertLess((self.dir / "t.het").stat().st_size * 5, (self.dir / "t.aws").stat().st_size)

    def test_append_survives_a_kill(self):
        self.sh("mkvol t.het tape T")
        self.start("t.het")
        (self.mnt / "volumes/T/SAVED").write_text(lines("SAVED", 100))
        self.daemon.kill()
        self.daemon.wait()
        self.sh("fusermount3 -uz mnt; chkvol --repair t.het")
        with self.mounted("t.het") as mnt:
            self.assertEqual((mnt / "volumes/T/0001.SAVED").read_text(), lines("SAVED", 100))

    def test_without_labels(self):
        self.sh("mkvol reel.aws tape --no-labels")
        with self.mounted("reel.aws") as mnt:
            self.assert_errno(errno.EINVAL, (mnt / "volumes/reel/NAME").write_text, "NO\n")
            for name in ("0001", "0002"):
                (mnt / "volumes/reel" / name).write_text(lines(name, 5))
        with self.mounted("reel.aws"):
            file = mnt / "volumes/reel/0001"
            self.assertEqual(file.read_bytes(), cards(lines("0001", 5)))
            os.setxattr(file, "user.recfm", b"FB")
            os.setxattr(file, "user.lrecl", b"80")
            self.assertEqual(file.read_text(), lines("0001", 5))

    @needs_corpus
    def test_damage_stays_with_its_data_set(self):
        image = bytearray((CORPUS / "tape/tape01.aws").read_bytes())
        trailers = [at for at, block in blocks(image) if block.startswith("EOF1".encode("cp037"))]
        image[trailers[1] + 59] += 1
        (self.dir / "bad.aws").write_bytes(image[:trailers[3] - 500])
        with self.mounted("bad.aws") as mnt:
            tape = mnt / "volumes/TAPE01"
            self.assert_errno(errno.EIO, (tape / "0002.TAPE.VB").read_bytes)
            self.assertIn("counts 25 blocks", self.last_error())
            self.assert_errno(errno.EIO, (tape / "0004.TAPE.U").read_bytes)
            self.assertEqual([len((tape / name).read_bytes()) for name in ("TAPE.FB", "TAPE.VBS")], [16605, 83642])
            self.assert_errno(errno.EPERM, (tape / "NEW").write_text, "NO\n")
            (tape / "0004.TAPE.U").unlink()
            (tape / "NEW").write_text("YES\n")
        self.assertRegex(self.fails("chkvol bad.aws"), r"0002.TAPE.VB: its trailer label counts 25 blocks.*\n.*1 fault")

    def test_damaged_block_that_is_expanded_ahead(self):
        self.sh("mkdir in; seq 300000 > in/long; echo AFTER > in/short; mkvol --from in t.het tape T")
        image = bytearray((self.dir / "t.het").read_bytes())
        at, block = list(blocks(image))[700]
        image[at + len(block) // 2] ^= 0xFF
        (self.dir / "t.het").write_bytes(image)
        with self.mounted("t.het") as mnt:
            self.assert_errno(errno.EIO, (mnt / "volumes/T/0001.LONG").read_bytes)
            self.assertIn(f"block at byte {at - 6} ", self.last_error())
            self.assertEqual((mnt / "volumes/T/0002.SHORT").read_text(), "AFTER\n")

    def test_catalogued_data_set(self):
        self.sh("mkvol -z --catalog d.cckd 3330 D 5; mkvol t.aws tape T")
        (self.dir / "hercules.cnf").write_text("CPUSERIAL 000001\n0150 3330 d.cckd\n0480 3420 t.aws\n0481 3420 *\n")
        with self.mounted("hercules.cnf") as mnt:
            self.sh("cd mnt/volumes/T; echo ONE > PAY.ONE; echo TWO > PAY.TWO; dsutil catalog 0002.PAY.TWO")
            self.assertEqual((mnt / "catalog/PAY/TWO").read_text(), "TWO\n")
            (mnt / "volumes/T/PAY.TWO").write_text("CHANGED\n")
            self.assertEqual((mnt / "catalog/PAY/TWO").read_text(), "CHANGED\n")
            self.sh("dsutil catalog mnt/catalog/PAY/WRONG VOL=T SEQ=1")
            self.assert_errno(errno.EIO, (mnt / "catalog/PAY/WRONG").read_text)
            (mnt / "catalog/PAY/WRONG").unlink()
            (mnt / "volumes/T/PAY.TWO").unlink()
            self.assertEqual(self.names("catalog/PAY"), [])
            self.assertEqual(self.names("volumes/T"), ["0001.PAY.ONE"])

    @needs_corpus
    @needs_hercules
    def test_overlay_module_is_installed_both_ways(self):
        self.sh("mkvol -z d.cckd 3390 D 5; mkvol t.het tape T")
        with self.mounted("d.cckd t.het " + self.copy("tape/unld01.aws")) as mnt:
            self.sh("cp -r mnt/volumes/UNLD01/0001.OVLY.UNLOAD mnt/volumes/D/BY.CP")
            self.sh("cd mnt/.xmit/volumes; cp D/BY.CP T/AGAIN; cp T/AGAIN D/BY.XMIT")
            self.assert_errno(errno.EROFS, (mnt / "volumes/T/AGAIN/NEW").write_text, "NO\n")
            (mnt / ".xmit/volumes/T/0001.AGAIN").unlink()
            self.assertEqual(self.names("volumes/T"), [])
            original = self.records(mnt / ".rdw/volumes/UNLD01/0001.OVLY.UNLOAD/OVERLAY")
        self.assert_sound("d.cckd")
        self.sh("dasdcopy -q d.cckd plain.ckd")
        tracks = self.tracks("plain.ckd")
        directories = [number for number, track in enumerate(tracks) if "OVALIAS".encode("cp037") in track.get(1, b"")]
        self.assertEqual(len(directories), 2)
        for first in directories:
            block = lambda ttr: tracks[first + ttr[0] * 256 + ttr[1]][ttr[2]]
            directory = tracks[first][1]
            member, alias = (directory[directory.rindex(name.encode("cp037")):] for name in ("OVERLAY ", "OVALIAS "))
            self.assertEqual((member[8:11], member[12:20]), (alias[8:11], alias[12:20]))
            notes = block(member[16:19])
            self.assertEqual([block(member[8:11]), block(member[12:15])], [original[0], original[5]])
            segments = [block(notes[at:at + 3]) for at in range(0, 16, 4)]
            self.assertEqual(segments, [original[number] for number in (5, 11, 13, 15)])

    @staticmethod
    def records(path):
        data, records = path.read_bytes(), []
        while data:
            (length,) = struct.unpack_from(">H", data)
            records.append(data[4:length])
            data = data[length:]
        return records

    def tracks(self, image):
        """The data of each record of a plain image, by track and number."""
        data = (self.dir / image).read_bytes()
        (size,) = struct.unpack_from("<I", data, 12)
        tracks = []
        for start in range(512, len(data), size):
            tracks.append({})
            at = start + 5
            while data[at:at + 8] != b"\xff" * 8:
                number, key, length = struct.unpack_from(">BBH", data, at + 4)
                at += 8 + key + length
                tracks[-1][number] = data[at - length:at]
        return tracks

    @needs_corpus
    def test_unload_keeps_its_statistics(self):
        self.sh("mkvol -z d.cckd 2314 D 20")
        with self.mounted("d.cckd " + self.copy("tape/xmilib-test.het")):
            self.sh("cd mnt/volumes; cp -r XMILIB/0002.* D/LIB; diff -r XMILIB/0002.* D/LIB")
            self.assertEqual(self.xattr("volumes/D/LIB/SNAKE", "ispf"),
                             self.xattr("volumes/XMILIB/PYTHON.XMI.PDS/SNAKE", "ispf"))
            self.assertRegex(self.sh("dsutil ls mnt/volumes/XMILIB"), r"PYTHON.XMI.PDS +XMILIB +PO +FB +80")


@needs_corpus
class Xmit(MountTest):
    def test_sources_and_receiving(self):
        self.sh("mkvol -z --catalog d.cckd 3350 D 10")
        with self.mounted(f"d.cckd {CORPUS}/xmit") as mnt:
            for source in sorted((CORPUS / "xmit").iterdir()):
                volume = mnt / "volumes" / source.stem
                [name] = [name for name in os.listdir(volume) if not name.endswith(".MESSAGE")]
                self.sh(f"cp {source} mnt/.xmit/catalog/GOT; diff -r {volume}/{name} mnt/volumes/D/GOT")
                self.assertTrue(self.sh("find mnt/catalog/GOT -type f -size +0"))
                self.assert_errno(errno.EROFS, (volume / "NEW").write_text, "NO\n")
            self.assertEqual(len(os.listdir(mnt / "volumes/xmilib-pds-msg")), 2)
            self.fails(f"head -c 2000 {source} | dd status=none of=mnt/.xmit/catalog/GOT")
            self.assertIn("cut short", self.last_error())
            self.fails("echo text | dd status=none of=mnt/.xmit/volumes/D/TEXT")
            self.sh(f"diff {volume}/{name} mnt/catalog/GOT; test ! -e mnt/volumes/D/TEXT")
        self.assert_sound("d.cckd")

    @needs_hercules
    def test_dasdload_loads_ours(self):
        with self.mounted(self.copy("tape/xmilib-test.aws")) as mnt:
            self.sh("cp mnt/.xmit/volumes/XMILIB/0002.* lib.xmi")
            expected = (mnt / ".binary/volumes/XMILIB/PYTHON.XMI.PDS/JES2JPG").read_bytes()
        self.sh(r"printf 'PEER01 3350 5\nLIB XMIT lib.xmi\n' > ctl; dasdload ctl peer.ckd 0")
        self.assertEqual(self.dasdcat("peer.ckd", "LIB/JES2JPG"), expected)

    def test_mkvol_from(self):
        self.sh(f"mkdir -p in/my.lib; echo HELLO > in/my.lib/hello; cp {CORPUS}/xmit/xmilib-pds.xmi in")
        self.sh("mkvol -z --catalog --from in d.cckd 3330 D 5; mkvol --from in t.het tape T; chkvol d.cckd t.het")
        with self.mounted("d.cckd t.het"):
            self.sh("diff -r mnt/catalog/MY/LIB mnt/volumes/T/0001.MY.LIB")
            self.sh("diff -r mnt/catalog/PYTHON/XMI/PDS mnt/volumes/T/0002.PYTHON.XMI.PDS")
            self.sh("test -s mnt/volumes/T/0002.*/SNAKE")


if __name__ == "__main__":
    main()
