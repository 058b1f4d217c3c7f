"""Compares what the mount shows with the model."""
import os
import stat

from . import xmit
from .faults import Fault, require_equal
from .records import RECORD_VIEWS, VIEWS, XMIT, render
from .user import MEMBERS
from .world import ALL_KEYS, CATALOG, DISKS, TAPE, Place

LABEL_FACTS = ("blksize", "created", "expires")
SPACE_FACTS = ("space", "extents")
INDEXED_FACTS = ("rkp", "optcd")
MEMBER_FACTS = ("alias", "ispf")
# These can be left out, to see what a known fault hides.
CHECKS = CHECK_SIZE, CHECK_TIME, CHECK_XMIT = "check_size", "check_time", "check_xmit"


def has_xmit_form(data_set):
    return data_set.format.dsorg in ("PS", "PO")


def read(path):
    """The bytes of a file, and its status before it was opened."""
    status = os.stat(path)
    descriptor = os.open(path, os.O_RDONLY)
    try:
        data = b""
        while block := os.read(descriptor, 1 << 17):
            data += block
    finally:
        os.close(descriptor)
    return data, status


def check_fact(facts, name, path, found):
    require_equal(f"{name} changes or differs between paths", path, found, facts.setdefault(name, found))


def compare_attributes(user, data_set, path):
    form = data_set.format
    expected = {"dsorg": form.dsorg, "recfm": form.recfm, "lrecl": str(form.lrecl), "volser": ",".join(data_set.volumes)}
    expected |= {"dsname": data_set.name[5:]} if data_set.on_tape else {"dsname": data_set.name, "keylen": str(form.keylen)}
    for name, value in expected.items():
        require_equal(f"{name} is wrong", path, user.attribute(path, name), value)
    # Each volume of a data set tells of its own space.
    on_one_disk = len(data_set.volumes) == 1 and not data_set.on_tape
    for name in LABEL_FACTS + SPACE_FACTS * on_one_disk + INDEXED_FACTS * data_set.is_indexed:
        check_fact(data_set.facts, name, path, user.attribute(path, name))


def compare_listing(path, found, expected, optional=()):
    require_equal("a listing is wrong", path, sorted(name for name in found if name not in optional), sorted(expected))


def require_absent(path):
    if os.path.lexists(path):
        raise Fault("a name that should be gone is there", str(path))


def compare_directory(user, data_set, view, place):
    path, files = user.plain_path(view, place), data_set.files()
    compare_listing(path, os.listdir(path), set(files) - {ALL_KEYS}, optional=set(data_set.members) - set(files))
    for name in MEMBERS if data_set.is_library else ():
        if name not in data_set.members:
            require_absent(path / name)


def compare_files(user, data_set, view, with_attributes):
    for name, records in data_set.files().items():
        expected = render(data_set.format, view, records)
        facts = data_set.members[name].facts if data_set.is_library else data_set.facts
        for place in data_set.places:
            path = user.path(view, place._replace(member=name))
            data, status = read(path)
            require_equal("content is wrong", path, data, expected)
            if CHECK_SIZE not in user.without:
                require_equal("a size is wrong", path, status.st_size, len(expected))
            if not data_set.is_indexed and CHECK_TIME not in user.without:
                check_fact(facts, "mtime", path, status[stat.ST_MTIME])
            for fact in MEMBER_FACTS if data_set.is_library and with_attributes else ():
                check_fact(facts, fact, path, user.attribute(path, fact, optional=True))


def compare_data_set(user, data_set):
    """Content is read through every path. Attributes are read through each tree, in one view."""
    chosen = user.pick(RECORD_VIEWS)
    for place in data_set.places:
        compare_attributes(user, data_set, user.plain_path(chosen, place))
    for view in RECORD_VIEWS:
        for place in data_set.places if data_set.is_directory else ():
            compare_directory(user, data_set, view, place)
        compare_files(user, data_set, view, view == chosen)
    for place in data_set.places if has_xmit_form(data_set) and CHECK_XMIT not in user.without else ():
        path = user.path(XMIT, place)
        data, status = read(path)
        require_equal("an XMIT file is wrong", path, xmit.received(data_set.format, data), data_set.transmitted())
        require_equal("an XMIT file's size is wrong", path, status.st_size, len(data))


def compare_name(user, name):
    world = user.world
    data_sets = world.named(name)
    for data_set in data_sets:
        if data_set.stored:
            compare_data_set(user, data_set)
    if name != world.next_generation.name and all(each.stored for each in data_sets):
        for volume in [TAPE] if name[0].isdigit() else [CATALOG, *DISKS]:
            for view in VIEWS if not world.find(Place(volume, name)) else ():
                require_absent(user.plain_path(view, Place(volume, name)))


def compare_listings(user, view):
    """A creation that is under way may be listed or not, but a generation has no name until it is saved."""
    world = user.world
    unsaved = {each.name for each in world.data_sets if not each.stored and not world.is_generation(each)}

    def compare(path, found, expected):
        optional = {name for name in found if name in unsaved} - expected
        compare_listing(path, found, expected, optional)

    for volume in world.volumes:
        path = user.mnt / view / "volumes" / volume
        found = [name for name in os.listdir(path) if volume == TAPE or name.lstrip(".#").upper().startswith(world.top + ".")]
        compare(path, found, {each.name for each in world.stored if volume in each.volumes})
    entries = [*world.levels, world.group, *(each.name for each in world.stored if each.catalogued)]
    for level in [*world.levels, world.group]:
        path = user.plain_path(view, Place(CATALOG, level))
        compare(path, [f"{level}.{name}" for name in os.listdir(path)], {name for name in entries if name.rpartition(".")[0] == level})


def compare_creations(user):
    """A new file is visible by its name before it is closed, unless its library has gone from there."""
    for writer in user.writers:
        content = writer.content
        if content.stored or content.removed or writer.error is not None or user.world.is_generation(content.owner):
            continue
        place = writer.place._replace(name=content.owner.name)
        path = user.plain_path(writer.view, place)
        if place.whole in content.owner.places and not path.exists():
            raise Fault("a new file is not visible before it is closed", str(path))


def compare_touched(user):
    """What the step concerned through every path, the listings of one view, and one bystander."""
    compare_listings(user, user.pick(VIEWS))
    compare_creations(user)
    for name in sorted(user.touched):
        compare_name(user, name)
    bystanders = [each for each in user.world.stored if each.name not in user.touched]
    if bystanders and user.chance(0.3):
        compare_data_set(user, user.pick(bystanders))


def compare_everything(user):
    for view in VIEWS:
        compare_listings(user, view)
    for data_set in user.world.stored:
        compare_data_set(user, data_set)
