"""What the tests of the daemon's state share."""
import contextlib
import os

from harness import MountTest
from model.watchdog import Watchdog, abort_mount

VIEWS = ("", ".binary/", ".rdw/")
APPEND = os.O_WRONLY | os.O_APPEND
REPLACE = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
BAD_LINE = "BAD —\n".encode()


class StateTest(MountTest):
    """Paths are relative to the mount. A mount that hangs is aborted.

    Run no command while a descriptor has unsaved changes: the child closes its copy, and that saves them.
    """

    patience = 240

    def setUp(self):
        super().setUp()
        self.descriptors = set()
        self.watchdog = Watchdog(lambda: abort_mount(self.mnt, self.daemon), self.patience)
        self.addCleanup(self.watchdog.close)
        self.enterContext(self.watchdog.watching())
        self.addCleanup(self.drop_descriptors)

    def drop_descriptors(self):
        while self.descriptors:
            with contextlib.suppress(OSError):
                os.close(self.descriptors.pop())

    def attach(self, *volumes, options=""):
        """Makes a volume for each list of mkvol's words, such as "3330 V 10", and mounts them all."""
        self.images = [f"image{number}" for number in range(len(volumes))]
        self.options = options
        for image, words in zip(self.images, volumes):
            self.sh(f"mkvol {'' if 'tape' in words else '-z'} {image} {words}")
        self.start(f"{options} {' '.join(self.images)}")

    def remount(self):
        """Checks the images on the way."""
        self.stop()
        for image in self.images:
            self.assert_sound(image)
        self.start(f"{self.options} {' '.join(self.images)}")

    def in_mount(self, command):
        return self.sh(f"cd mnt; {command}")

    def open(self, path, flags=os.O_RDONLY):
        descriptor = os.open(self.mnt / path, flags, 0o644)
        self.descriptors.add(descriptor)
        return descriptor

    def close(self, *descriptors):
        for descriptor in descriptors:
            self.descriptors.remove(descriptor)
            os.close(descriptor)

    def write(self, path, data, flags=REPLACE):
        descriptor = self.open(path, flags)
        try:
            os.write(descriptor, data.encode() if isinstance(data, str) else data)
        finally:
            self.close(descriptor)

    def rename(self, old, new):
        os.rename(self.mnt / old, self.mnt / new)

    def listing(self, path):
        return sorted(os.listdir(self.mnt / path))

    def attributes(self, path, *names):
        return {name: self.xattr(path, name) for name in names}

    def assert_holds(self, expected, *paths):
        """Both the content and the size."""
        expected = expected.encode() if isinstance(expected, str) else expected
        for path in paths:
            size = (self.mnt / path).stat().st_size
            self.assertEqual(((self.mnt / path).read_bytes(), size), (expected, len(expected)), path)

    def assert_gone(self, *paths):
        self.assertEqual([path for path in paths if os.path.lexists(self.mnt / path)], [])

    def refusal(self, action, *arguments):
        """The errno with which `action` fails, or None."""
        try:
            action(*arguments)
        except OSError as error:
            return error.errno
        return None
