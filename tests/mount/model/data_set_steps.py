"""Steps that allocate, remove, catalog and date whole data sets."""
import errno
import os

from . import space
from .faults import skip_if
from .records import CARDS, RECORD_VIEWS, TEXT, VIEWS, Format
from .saving import learn_volumes
from .world import CATALOG, DISKS, FUTURE, DataSet, Place

FORMATS = {
    Format("PS", "FB", 80): "BLKSIZE=800",
    Format("PS", "FB", 100): "",
    Format("PS", "VB", 84): "",
    Format("PS", "VBA", 137): "BLKSIZE=1000",
    Format("PS", "U", 0): "BLKSIZE=400",
    Format("PO", "FB", 80): "",
    Format("PO", "FB", 120): "BLKSIZE=1200",
    Format("PO", "VB", 104): "",
    Format("DA", "F", 200): "BLKSIZE=200",
    Format("DA", "F", 120, 8): "BLKSIZE=120 KEYLEN=8",
    Format("IS", "FB", 40, 9): "KEYLEN=9 RKP=1",
    Format("IS", "FB", 80, 9): "KEYLEN=9 RKP=1",
}


def allocate(user):
    place, form, tracks = user.pick_name(), user.pick(FORMATS), user.random.randint(1, 4)
    words = [f"DSORG={form.dsorg}", f"RECFM={form.recfm}", *[f"LRECL={form.lrecl}"] * bool(form.lrecl), *FORMATS[form].split()]
    words.append("SPACE=CYL,1" if form.dsorg == "IS" else f"SPACE=TRK,{tracks},{user.random.randint(0, 3)}" + ",1" * (form.dsorg == "PO"))
    need = space.Need([place.volume] if place.volume else list(DISKS), tracks=tracks, cylinders=form.dsorg == "IS")
    if user.command("dsutil", "alloc", user.path(TEXT, place), *words, must={errno.EEXIST} if user.world.find(place) else (),
                    may={errno.EEXIST} if place.volume is CATALOG and user.world.named(place.name) else (), need=need):
        add(user, place, form, guessed=False)


def make_library(user):
    place = user.pick_name()
    skip_if(place.volume is CATALOG)
    path = user.path(user.pick(RECORD_VIEWS), place)
    if user.call(f"mkdir {path}", path.mkdir, must={errno.EEXIST} if user.world.find(place) else (), need=space.Need([place.volume], tracks=5)):
        add(user, place, CARDS._replace(dsorg="PO"), guessed=True)


def add(user, place, form, guessed):
    data_set = DataSet(place.name, [], form, place.volume is CATALOG, guessed)
    data_set.facts["expires"] = "none"
    user.world.data_sets.append(data_set)
    learn_volumes(user, data_set, place)


def remove(user):
    """The fuller the world, the likelier a removal, so that there is always something to work on and some room."""
    data_set = user.pick_data_set(lambda each: not (each.on_tape and each.is_library))
    skip_if(not user.chance(len(user.world.data_sets) / 12) or not all(content.stored for content in data_set.contents))
    path = user.path(user.pick(RECORD_VIEWS if data_set.is_directory else VIEWS), user.pick_place(data_set))
    must = {errno.EPERM} if user.world.is_frozen(data_set) else set()
    if data_set.is_directory and not data_set.empty:
        must.add(errno.ENOTEMPTY)
    verb, action = ("rmdir", path.rmdir) if data_set.is_directory else ("unlink", path.unlink)
    if user.call(f"{verb} {path}", action, must=must):
        user.world.remove(data_set)


def remove_tree(user):
    data_set = user.pick_data_set(lambda each: each.is_directory and not each.on_tape and not each.unexpired)
    skip_if(not user.chance(len(user.world.data_sets) / 12) or not all(content.stored for content in data_set.contents))
    user.command("rm", "-r", user.path(TEXT, user.pick_place(data_set)))
    user.world.remove(data_set)


def change_catalog(user):
    data_set = user.pick_data_set(lambda each: each.name in user.world.names and len(each.volumes) == 1)
    skip_if(not all(each.stored for each in user.world.named(data_set.name)))
    user.touched.add(data_set.name)
    entry = Place(CATALOG, data_set.name)
    if data_set.catalogued:
        user.command("dsutil", "uncatalog", user.path(TEXT, entry))
        data_set.catalogued = False
    else:
        data_set.catalogued = user.command("dsutil", "catalog", user.path(TEXT, data_set.places[0]),
                                           must={errno.EEXIST} if user.world.find(entry) else ())


def set_expiry(user):
    data_set = user.pick_data_set(lambda each: each.name in user.world.names and not each.writers)
    data_set = next((each for each in user.world.stored if each.unexpired), data_set)
    date = "none" if data_set.unexpired else user.pick((FUTURE, "2001-02-03"))
    path = user.path(TEXT, user.pick_place(data_set))
    user.call(f"setxattr {path} user.expires {date}", lambda: os.setxattr(path, "user.expires", date.encode()))
    data_set.facts["expires"] = date


def set_time(user):
    data_set = user.pick_data_set(lambda each: not (each.is_directory or each.on_tape or each.unexpired or each.writers))
    path, time = user.path(user.pick(RECORD_VIEWS), user.pick_place(data_set)), user.random.randint(10**9, 15 * 10**8)
    user.call(f"utime {path} {time}", lambda: os.utime(path, (time, time)))
    data_set.facts["mtime"] = time


STEPS = {allocate: 6, make_library: 1, remove: 6, remove_tree: 2, change_catalog: 2, set_expiry: 2, set_time: 1}
