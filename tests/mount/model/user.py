"""One user of the mount: chooses at random, makes calls, and judges their outcome."""
import contextlib
import errno
import os
import random

from . import space
from .faults import Fault, skip_if
from .world import CATALOG, DISKS, Place

UNNAMED = 0
BAD_DATA = frozenset({errno.EINVAL, errno.EILSEQ})
REFUSALS = BAD_DATA | {UNNAMED, errno.EPERM, errno.EACCES, errno.EBUSY, errno.EEXIST, errno.ENOSPC, errno.ENOTEMPTY,
                       errno.EOPNOTSUPP, errno.EISDIR, errno.ENOTDIR, errno.EROFS, errno.EFBIG}
MEMBERS = ("A", "B", "C", "M1", "$Z")
# Other spellings of a path can be left out, to see what a known fault hides.
SPELLINGS = "spellings"


def error_name(number):
    return errno.errorcode.get(number, "a refusal")


class User:
    def __init__(self, rig, world, seed, without, shares_disks=False):
        self.mnt = rig.mnt
        self.shell = rig.new_shell()
        self.world = world
        self.random = random.Random(seed)
        self.without = without
        self.shares_disks = shares_disks
        self.writers = []
        self.readers = []
        self.history = []
        self.touched = set()
        self.recent = set()
        self.serial = 0
        self.error = None

    def pick(self, choices):
        choices = list(choices)
        skip_if(not choices)
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def pick_data_set(self, wanted=lambda data_set: True):
        """Prefers one that is open or was just used, since most faults need two operations on one thing."""
        choices = list(filter(wanted, self.world.stored))
        busy = [each for each in choices if each.writers or each.name in self.recent | self.touched
                or any(reader.data_set is each for reader in self.readers)]
        return self.pick(busy if busy and self.chance(0.6) else choices)

    def pick_place(self, data_set, member=None):
        self.touched.add(data_set.name)
        return self.pick(data_set.places)._replace(member=member)

    def pick_file(self, wanted=lambda data_set: True):
        data_set = self.pick_data_set(lambda each: wanted(each) and each.files())
        return data_set, self.pick_place(data_set, self.pick(data_set.files()))

    def pick_name(self, free=False):
        """A place for a data set on a disk, by either tree. No creation of its name is under way."""
        place = Place(self.pick([CATALOG, CATALOG, *DISKS]), self.pick(self.world.names))
        skip_if(not all(each.stored for each in self.world.named(place.name)) or free and self.world.find(place))
        self.touched.add(place.name)
        return place

    def pick_member_name(self, library, free=False):
        name = self.pick(MEMBERS)
        skip_if(name in library.members and (free or not library.members[name].content.stored))
        return self.pick_place(library, name)

    def path(self, view, place):
        """Any spelling of the path."""
        return self.mnt / self.world.path(view, place, None if SPELLINGS in self.without else self.random)

    def plain_path(self, view, place):
        return self.mnt / self.world.path(view, place)

    def attribute(self, path, name, optional=False):
        try:
            return os.getxattr(path, "user." + name).decode()
        except OSError as error:
            if error.errno != errno.ENODATA:
                raise
            if not optional:
                raise Fault("an attribute is missing", f"{path} has no user.{name}") from None
            return None

    def call(self, text, action, must=(), may=(), need=None):
        """Whether `action` succeeded. It has to fail if `must` names errors, and can fail with those of `may`.

        ENOSPC is justified if there is no room for `need`.
        """
        self.history.append(text.replace(f"{self.mnt}/", ""))
        verb = " ".join(text.split()[:2 if text.startswith("dsutil") else 1])
        try:
            action()
        except OSError as error:
            self.error = error.errno
            self.history[-1] += f" -> {error_name(error.errno)}"
            if error.errno in must or error.errno in may:
                return False
            if error.errno in (errno.ENOSPC, UNNAMED) and need and space.is_short(self, need):
                return False
            raise Fault(f"{verb} fails with {error_name(error.errno)} for no reason", f"{error}\n{need or ''}") from None
        if must:
            raise Fault(f"{verb} succeeds but must fail", "expected " + " or ".join(sorted(map(error_name, must))))
        return True

    def command(self, *words, must=(), may=(), need=None):
        """As call(), for a program. Its errno is known only by its message, and dsutil's messages name none."""
        def action():
            status, output = self.shell.run(*words)
            if status:
                first = output.partition("\n")[0]
                number = next((number for number in errno.errorcode if first.endswith(": " + os.strerror(number))), UNNAMED)
                number = errno.EINVAL if "to a subdirectory of itself" in first else number
                raise OSError(UNNAMED if words[0] == "dsutil" else number, output.strip())

        if words[0] == "dsutil":
            must, may = must and {UNNAMED}, may and {UNNAMED}
        return self.call(" ".join(map(str, words)), action, must, may, need)

    def drop_descriptors(self):
        """After a fault, when what closing does no longer matters."""
        for each in self.writers + self.readers:
            with contextlib.suppress(OSError):
                os.close(each.descriptor)
        self.writers, self.readers = [], []
