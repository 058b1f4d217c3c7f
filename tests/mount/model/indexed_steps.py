"""Steps that change indexed sequential data sets."""
import errno
import os

from . import space
from .faults import skip_if
from .records import BLANK, RECORD_VIEWS, TEXT, render
from .user import BAD_DATA, REFUSALS
from .world import ALL_KEYS

KEYS = ("000417", "ADAMS", "BAKER", "baker", "de Vries", "ZZ")
KEYS_LIKE_TEMPORARIES = ("sedentary", "4913", "x.tmp", "A~")


def pick_indexed(user):
    return user.pick_data_set(lambda each: each.is_indexed)


def record(user, data_set, key):
    user.serial += 1
    return f" {key:{data_set.format.keylen}} REC{user.serial}".encode("cp037").ljust(data_set.format.lrecl, BLANK)


def write(user, data_set, name, records, mode, must=(), may=()):
    view = user.pick(RECORD_VIEWS)
    path, data = user.path(view, user.pick_place(data_set, name)), render(data_set.format, view, records)

    def action():
        with open(path, mode) as file:
            file.write(data)

    must = {*must, errno.EPERM} if data_set.unexpired else must
    return user.call(f"write {path} ({mode}): keys {[data_set.key(each) for each in records]}", action, must, may, space.need_for(data_set))


def store(data_set, records):
    by_key = {data_set.key(each): each for each in records}
    data_set.content.records = sorted(by_key.values())
    data_set.note_change()


def put_key(user, keys=KEYS):
    data_set, key = pick_indexed(user), user.pick(keys)
    new = record(user, data_set, key)
    # A name that is no key may be taken for the same one in capitals.
    is_confusable = key not in data_set.files() and key.upper() in data_set.files()
    if write(user, data_set, data_set.key(new), [new], "wb", may=REFUSALS if is_confusable else ()):
        store(data_set, [*data_set.content.records, new])


def put_key_like_temporary(user):
    put_key(user, KEYS_LIKE_TEMPORARIES)


def put_wrong_key(user):
    data_set, (name, other) = pick_indexed(user), user.random.sample([key for key in KEYS if key != "baker"], 2)
    write(user, data_set, name, [record(user, data_set, key) for key in user.pick(([other], [name, other]))], "wb", must=BAD_DATA)


def load_keys(user):
    """Replaces the records, or adds to them."""
    data_set, mode = pick_indexed(user), user.pick(("wb", "ab"))
    kept = data_set.content.records if mode == "ab" else []
    keys = user.random.sample(KEYS, user.random.randint(0, 4))
    new = [record(user, data_set, key) for key in keys]
    skip_if(not new and data_set.unexpired)
    repeats = any(data_set.key(each) in keys for each in kept)
    if write(user, data_set, ALL_KEYS, new, mode, must=REFUSALS if repeats else ()):
        store(data_set, kept + new)


def remove_key(user):
    data_set = pick_indexed(user)
    old = user.pick(data_set.content.records)
    path = user.path(user.pick(RECORD_VIEWS), user.pick_place(data_set, data_set.key(old)))
    if user.call(f"unlink {path}", path.unlink, must={errno.EPERM} if data_set.unexpired else ()):
        store(data_set, [each for each in data_set.content.records if each != old])


def rename_key(user):
    data_set = pick_indexed(user)
    keys = data_set.key(user.pick(data_set.content.records)), user.pick(KEYS)
    skip_if(keys[0].upper() == keys[1].upper())
    old, new = (user.path(TEXT, user.pick_place(data_set, key)) for key in keys)
    user.call(f"rename {old} {new}", lambda: os.rename(old, new), must=REFUSALS)


def reorganise(user):
    data_set = pick_indexed(user)
    skip_if(data_set.unexpired)
    if user.command("dsutil", "reorg", user.path(TEXT, user.pick_place(data_set)), need=space.need_for(data_set)):
        data_set.note_change()


STEPS = {put_key: 4, put_key_like_temporary: 1, put_wrong_key: 1, load_keys: 3, remove_key: 1, rename_key: 1, reorganise: 1}
