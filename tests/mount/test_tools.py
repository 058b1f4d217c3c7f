"""Everyday tools, as root and as an ordinary user, and what libraries do for themselves."""
import errno
import mmap
import os
import pty
import shutil
import subprocess
import threading
import unittest

from harness import BIN, ENVIRONMENT, MountTest, lines, main, needs, needs_corpus, wait_until

TOOLS = r"""
cd mnt/volumes/V/MY.CNTL; same() { test "$(cat "$1")" = "$(printf "$2")" || { echo "$1 is: $(cat "$1")"; exit 1; }; }
echo one > A; ln A ALIAS
for copy in yes no; do vim -u NONE -N -es -c "set backupcopy=$copy writebackup backupskip=" -c "\$s/\$/ $copy/" -c wq A; done
same A 'one yes no'; same ALIAS 'one yes no'
sed -i s/one/two/ A; same ALIAS 'two yes no'
echo gnome > .goutputstream-AB12CD; mv .goutputstream-AB12CD A; same A gnome
echo 'more  ' >> A; echo last >> A; same A 'gnome\nmore\nlast'
{ /bin/echo 'a   '; /bin/echo b; } > A; same A 'a\nb'
{ /bin/echo 'c   '; /bin/echo d; } >> A; same A 'a\nb\nc\nd'
truncate -s 2 A; same A a; : > A; same A ''; touch B; same B ''
touch -d '2001-02-03 04:05:06' B; test "$(date -r B '+%F %T')" = '2001-02-03 04:05:06'
test "$(ls -A | xargs)" = 'A ALIAS B'
cd "$OLDPWD"; mkdir src; seq 5000 > src/ONE; echo two > src/TWO; : > src/NONE; touch -d '1999-12-31 23:59:58' src/*
rsync -a src/ mnt/volumes/V/SYNC.LIB/; diff -r src mnt/volumes/V/SYNC.LIB; git diff --no-index --quiet src mnt/volumes/V/SYNC.LIB
test -z "$(rsync -rti src/ mnt/volumes/V/SYNC.LIB/ | grep '^>')"
echo changed > src/TWO; rsync -a src/ mnt/volumes/V/SYNC.LIB/; same mnt/catalog/SYNC/LIB/TWO changed
echo secret > locked; chmod 400 locked; cp -p locked mnt/volumes/V/MY.CNTL/C; same mnt/volumes/V/MY.CNTL/C secret
mv locked mnt/volumes/V/MOVED; same mnt/volumes/V/MOVED secret
tar -C src -cf src.tar .; mkdir mnt/volumes/V/TAR.LIB; tar -C mnt/volumes/V/TAR.LIB -xf src.tar
mkdir back; tar -C mnt/volumes/V -c TAR.LIB | tar -C back -x; diff -r src back/TAR.LIB
test "$(grep -rl changed mnt/volumes | sort | xargs)" = 'mnt/volumes/V/SYNC.LIB/TWO mnt/volumes/V/TAR.LIB/TWO'
test "$(du -b mnt/volumes/V/TAR.LIB/ONE | cut -f1)" = "$(stat -c %s src/ONE)"; df mnt/volumes/V | grep -q mnt
"""


class Tools(MountTest):
    def library(self, options=""):
        self.sh("mkdir -p in/my.cntl; mkvol -z --from in disk 3330 V 30")
        return self.mounted(f"{options} disk")

    @needs("vim", "rsync", "git")
    def test_everyday_tools(self):
        with self.library():
            self.sh(TOOLS)
        self.assert_sound("disk")

    @needs("vim", "rsync", "git", "unshare", "setpriv")
    @unittest.skipUnless(os.geteuid() == 0, "only root can become another user; the test above has run as one")
    def test_everyday_tools_for_a_user_who_is_not_root(self):
        shutil.copytree(BIN, self.dir / "bin")
        (self.dir / "tools").write_text("mkdir -p in/my.cntl; mkvol -z --from in disk 3330 V 30; os360fs disk mnt\n"
                                        f"trap 'cd {self.dir}; fusermount3 -uz mnt' EXIT\n{TOOLS}")
        # The user gets a FUSE device of the usual mode in a namespace of its own, whatever this machine's has.
        self.sh("chown -R 65534 .; unshare -m bash -ec 'mknod -m 666 fuse c 10 229; mount --bind fuse /dev/fuse;"
                "setpriv --reuid 65534 --regid 65534 --clear-groups env HOME=$PWD PATH=$PWD/bin:/usr/bin:/bin bash -eo pipefail tools'")
        self.assert_sound("disk")

    @needs("nano")
    def test_nano(self):
        with self.library() as mnt:
            member = mnt / "volumes/V/MY.CNTL/A"
            member.write_text("old\n")
            ours, theirs = pty.openpty()
            nano = subprocess.Popen(["nano", "--ignorercfiles", "--locking", member], stdin=theirs, stdout=theirs, env={**ENVIRONMENT, "TERM": "vt100"})
            screen = b""
            while b"Exit" not in screen:
                screen += os.read(ours, 4096)
            os.write(ours, b"new \x13\x18")
            self.assertEqual(nano.wait(60), 0)
            os.close(ours), os.close(theirs)
            self.assertEqual((member.read_text(), os.listdir(member.parent)), ("new old\n", ["A"]))

    @needs("vim")
    def test_a_save_that_vim_cannot_make_keeps_the_member(self):
        with self.library():
            self.sh("cd mnt/volumes/V/MY.CNTL; echo old > A; ln A ALIAS")
            for copy in ("yes", "no"):
                self.attempt(f"vim -u NONE -N -es -c 'set backupcopy={copy} writebackup backupskip=' -c 'normal 90Ax' -c w -c 'q!' mnt/volumes/V/MY.CNTL/A")
                self.assertEqual(self.sh("cd mnt/volumes/V/MY.CNTL; cat A ALIAS"), "old\nold\n")
            self.sh("cd mnt/volumes/V/MY.CNTL; mv A A~; test ! -e A")
        with self.mounted("disk"):
            self.assertEqual(self.sh("cd mnt/volumes/V/MY.CNTL; ls; cat A"), "A\nALIAS\nold\n")

    def test_mmap(self):
        with self.library() as mnt:
            member = mnt / "volumes/V/MY.CNTL/A"
            member.write_text("hello\n")
            with open(member, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as view:
                self.assertEqual(view[:], b"hello\n")
            with open(member, "r+b") as file, mmap.mmap(file.fileno(), 0) as view:
                view[0:1] = b"j"
            self.assertEqual((mnt / "catalog/MY/CNTL/A").read_text(), "jello\n")

    def test_a_reader_gets_one_version_whole(self):
        versions = [lines(word, count).encode() for word, count in (("FIRST", 30000), ("SECOND VERSION", 9000))]
        with self.library() as mnt:
            paths = [mnt / "volumes/V/MY.CNTL/A", mnt / "catalog/MY/CNTL/A"]
            for path in paths:
                paths[0].write_bytes(versions[0])
                with open(paths[0], "rb", buffering=0) as reader:
                    start = reader.read(100)
                    path.write_bytes(versions[1])
                    self.assertEqual([each.stat().st_size for each in paths], [len(versions[1])] * 2)
                    self.assertTrue(paths[0].read_bytes() == versions[1])
                    self.assertTrue(start + reader.read() == versions[0])
            wrong, done = [], threading.Event()

            def read(path):
                while not done.is_set():
                    try:
                        data = path.read_bytes()
                        if data not in versions:
                            wrong.append(len(data))
                    except OSError as error:
                        wrong.append(error)

            readers = [threading.Thread(target=read, args=(path,)) for path in paths]
            for reader in readers:
                reader.start()
            try:
                for turn in range(100):
                    paths[turn // 2 % 2].write_bytes(versions[turn % 2])
            finally:
                done.set()
                for reader in readers:
                    reader.join()
            self.assertEqual(wrong, [])

    def test_extensions_and_statistics(self):
        with self.library("-o extensions") as mnt:
            self.sh("cd mnt/volumes/V/MY.CNTL; echo one > job.jcl; seq 3 > JOB; test $(ls) = JOB.jcl")
            self.assertRegex(self.xattr("volumes/V/MY.CNTL/JOB.jcl", "ispf"), r"version=01\.01 .* lines=3 initial=1")
            self.assert_errno(errno.EINVAL, (mnt / "volumes/V/MY.CNTL/JOB.asm").write_text, "x\n")

    @needs_corpus
    def test_load_modules(self):
        image = self.copy("disk/ovly01-before.2314.cckd")
        self.sh("mkvol -z disk 2314 V 5")
        with self.mounted(f"{image} disk") as mnt:
            self.sh("cp -r mnt/volumes/OVLY01/OVLY.LOAD mnt/volumes/V/COPY")
            self.assertEqual([self.xattr("volumes/V/COPY/OVALIAS", name) for name in ("recfm", "alias")], ["U", "yes"])
            self.sh("cd mnt/volumes/V/COPY; cmp OVERLAY OVALIAS; cmp FIRST ../../OVLY01/OVLY.LOAD/FIRST")
            module = mnt / "volumes/OVLY01/OVLY.LOAD/OVERLAY"
            before = module.read_bytes()
            patched = before.replace("FILLER".encode("cp037"), "PATCH!".encode("cp037"), 1)
            self.assertNotEqual(patched, before)
            for broken in (before + b"x", before[:-1], b"", before.replace(bytes.fromhex("00020e"), bytes.fromhex("00020f"))):
                self.attempt("cat > " + str(module), input=None, stdin=subprocess.DEVNULL) if not broken else self.assert_errno(errno.EPERM, module.write_bytes, broken)
                self.assertEqual(module.read_bytes(), before)
            self.assert_errno(errno.EPERM, module.with_name("OUTSIDE").write_bytes, before)
            module.write_bytes(patched)
            self.assertIn("PATCH!".encode("cp037"), module.with_name("OVALIAS").read_bytes())
        self.assert_sound(image)
        self.assert_sound("disk")

    @needs_corpus
    def test_compress_keeps_orphans_and_expiry_is_respected(self):
        image = self.copy("disk/dat314.2314.cckd")
        with self.mounted(image) as mnt:
            self.sh("cp -r mnt/volumes/DAT314/PDS.SOURCE before; dsutil compress mnt/volumes/DAT314/PDS.SOURCE; diff -r before mnt/volumes/DAT314/PDS.SOURCE")
            self.assertEqual(self.xattr("volumes/DAT314/PDS.SOURCE/ORPHAN", "alias"), "yes")
            protected = mnt / "volumes/DAT314/PS.EXPDT"
            self.assert_errno(errno.EPERM, protected.write_text, "x\n")
            self.assert_errno(errno.EPERM, protected.unlink)
            os.setxattr(protected, "user.expires", b"none")
            protected.unlink()
        self.assert_sound(image)

    def test_an_unmovable_library_is_not_compressed(self):
        self.sh("mkdir -p in/fixed; echo a > in/fixed/a; mkvol --from in disk 2314 V 3")
        image = bytearray((self.dir / "disk").read_bytes())
        image[image.index("FIXED".ljust(44).encode("cp037")) + 82] |= 1
        (self.dir / "disk").write_bytes(image)
        with self.mounted("disk") as mnt:
            self.assertIn("unmovable", self.fails("dsutil compress mnt/volumes/V/FIXED"))
            self.fails("for i in $(seq 20); do seq 400 | cp /dev/stdin mnt/volumes/V/FIXED/A; done")
            wait_until(lambda: "FIXED is full" in self.log(), "the refusal")
            self.assertEqual((mnt / "volumes/V/FIXED/A").read_text(), self.sh("seq 400"))


if __name__ == "__main__":
    main()
