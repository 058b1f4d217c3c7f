"""Mounts of the volumes in the corpus that have VSAM catalogs."""

import json
import os
from pathlib import Path

from harness import CORPUS, needs_corpus
from state_harness import StateTest

PUB000, MASTER, CLUSTERS = "disk/mvsce-pub000.3380.cckd", "vsam/made-master.3380.cckd", "vsam/made-clusters.3350.cckd"
TK5 = "vsam/tk5-tso001-before.3390.cckd", "vsam/tk5-tso003-before.3390.cckd"
CONTROL_VOLUME = "catalog/mvol01.2314.cckd"


@needs_corpus
class MvsTest(StateTest):
    def install(self, *images, options=""):
        if self.daemon:
            self.stop()
        self.images, self.options = self.copy(*images).split(), options
        self.start(f"{options} {' '.join(self.images)}")

    def path_of(self, name, is_level=False):
        """Beside something else of its name, a level has a dot behind it."""
        path, qualifiers = self.mnt / "catalog", name.split(".")
        for qualifier in qualifiers if is_level else qualifiers[:-1]:
            path /= qualifier + "." * (qualifier + "." in os.listdir(path))
        return path if is_level else path / qualifiers[-1]

    def catalog_of(self, path):
        return os.getxattr(self.mnt / path, "user.catalog").decode() if "user.catalog" in os.listxattr(self.mnt / path) else None

    def walk(self):
        """Each path under catalog/, with its content if that can be read."""
        found = {}
        for folder, _, files in os.walk(self.mnt / "catalog"):
            found[Path(folder)] = None
            for path in (Path(folder, name) for name in files):
                found[path] = self.refusal(path.read_bytes) or path.read_bytes()
        return found

    def patch_catalog(self, image, old, new, offset=0):
        """Changes bytes in a plain copy of an image, and mounts that."""
        self.sh(f"dasdcopy -q -o ckd {CORPUS / image} plain > /dev/null")
        with open(self.dir / "plain", "r+b") as file:
            start = file.read(32 << 20)
            self.assertEqual(start.count(old), 1)
            file.seek(start.index(old) + offset)
            file.write(new)
        self.images = ["plain"]
        self.start("plain")

    def names(self):
        """Those that the catalogs on the images hold."""
        options, self.options = self.options, "-o ro,catalog=vsam"
        self.remount()
        rows = json.loads(self.sh("dsutil ls --json mnt/catalog"))
        self.options = options
        self.remount()
        return {row["dsname"]: row["volser"] for row in rows}
