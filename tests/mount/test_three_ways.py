"""The same saves by the shell's tools on a mount, by dsutil on a mount and by dsutil -i come to the same."""
from harness import MountTest, lines, main

FILES = {"short": "ONE\n", "long": lines("LONG", 3000), "huge": lines("HUGE", 60000), "wide": "W" * 120 + "\n", "empty": "", "src/a": "A\n",
         "src/b": "B\n", "binary": "\0\1\2" * 80}
# @ stands for the top of the mount.
STEPS = """mkdir @volumes/V/LIB; put short @volumes/V/LIB/A; put long wide @volumes/V; put wide @volumes/V/LIB/A; put empty @volumes/V/LIB
put long @volumes/V/LIB/A; put short @volumes/V/LIB/NAMETOOLONG; put huge @volumes/V/LIB/A; put huge @volumes/V/HUGE; put src @volumes/V/SRC
put binary @.binary/volumes/V/LIB/BIN; put binary @.binary/volumes/V/BIN; put short @.binary/volumes/V/LIB/ODD; put short @volumes/V/WIDE
mv @volumes/V/LIB/A @volumes/V/LIB/B; mv @volumes/V/LIB/B @volumes/V/SRC; mv @volumes/V/LONG @volumes/V/LONGER; mv @volumes/V/SRC @volumes/V/WIDE
mkdir @catalog/PAY; put short @catalog/PAY/DATA; put long @catalog/PAY/DATA; mv @catalog/PAY/DATA @catalog/PAY/NEW; mkdir @catalog/PAY
put long @volumes/T/FIRST; put short @volumes/T/SECOND; put short @volumes/T/FIRST; rm @volumes/T/FIRST; rm @volumes/T/SECOND
rm @volumes/V/LIB; rm @volumes/V/LIB/EMPTY; rm @volumes/V/NONE; rm -r @volumes/V/SRC; put short @volumes; put short @volumes/V/SYSCTLG"""


class ThreeWays(MountTest):
    def outcome(self, spell, options=""):
        self.sh("rm -rf disk tape.aws out; mkvol -z --catalog disk 2314 V 12; mkvol tape.aws tape T")
        steps = [step.strip() for step in STEPS.replace("\n", ";").split(";")]
        if options:
            self.start(options)
        failed = [step for step in steps if self.attempt(spell(step)).returncode != 0]
        if options:
            self.stop()
        self.assert_sound("disk")
        with self.mounted("-o ro disk tape.aws"):
            content = self.sh("cd mnt/.rdw; find . -type f ! -name SYSCTLG | sort | xargs sha256sum")
            formats = self.sh("cd mnt/volumes; getfattr -R -d -m 'user.(recfm|lrecl|blksize|dsorg)' .")
        return failed, content.splitlines(), formats

    def test_saves_and_refusals_agree(self):
        (self.dir / "src").mkdir()
        for name, text in FILES.items():
            (self.dir / name).write_text(text)
        by_shell = self.outcome(lambda step: step.replace("put ", "cp -r ").replace("@", "mnt/"), "disk tape.aws")
        self.assertTrue(len(by_shell[0]) > 8 and len(by_shell[1]) > 5, by_shell)
        self.assertEqual(self.outcome(lambda step: "dsutil " + step.replace("@", "mnt/"), "disk tape.aws"), by_shell)
        self.assertEqual(self.outcome(lambda step: "dsutil -i disk -i tape.aws " + step.replace("@", "")), by_shell)


if __name__ == "__main__":
    main()
