"""Steps that add to the tape and shorten it. The other steps treat its files as they do any."""
import errno
import os

from . import samples, space
from .compare import has_xmit_form
from .copy_steps import received_copy
from .faults import Fault, skip_if
from .records import CARDS, RECORD_VIEWS, TEXT, XMIT, parse
from .rename_steps import move
from .saving import learn_volumes
from .user import REFUSALS
from .world import CATALOG, DISKS, TAPE, DataSet, Place

LABEL_LENGTH = 17
LONGEST_TAPE = 4
NAMES = ("PAY.HOURS", "PAY.RATES", "NOTES")
NAMES_WITH_ONE_LABEL = ("PROD.PAYROLL.MASTER.BACKUP", "TEST.PAYROLL.MASTER.BACKUP")


def next_name(user, name):
    skip_if(TAPE not in user.world.volumes or len(user.world.tape) >= LONGEST_TAPE or any(each.writers for each in user.world.tape))
    return f"{len(user.world.tape) + 1:04}.{name[-LABEL_LENGTH:]}"


def add_to_tape(user, names=NAMES):
    """By a bare name, which may be that of an earlier data set, or with the next number."""
    tape, name, view = user.world.tape, user.pick(names), user.pick(RECORD_VIEWS)
    numbered, typed = next_name(user, name), name if user.chance(0.7) else f"{len(tape) + 1:04}.{name}"
    namesakes = [each for each in tape if each.name[5:] == numbered[5:]] if typed == name else []
    skip_if(namesakes and (namesakes[-1].format != CARDS or len(name) <= LABEL_LENGTH))
    path, data = user.path(view, Place(TAPE, typed)), samples.records_in(user, CARDS, view, samples.some_count(user))
    user.touched.add(numbered)
    if not user.call(f"write {path}: {len(data)} bytes", lambda: path.write_bytes(data), may=REFUSALS if namesakes else ()):
        return
    if namesakes and numbered not in os.listdir(path.parent):
        if tape[-1].given_name != name:
            raise Fault("a tape data set is replaced by one of another name", f"{name} replaced {namesakes[-1].given_name}")
        numbered = tape[-1].name
        user.touched.add(numbered)
        user.world.remove(tape[-1])
    data_set = DataSet(numbered, [TAPE], CARDS, guessed=True)
    data_set.given_name, data_set.content.records = name, parse(CARDS, view, data)
    user.world.data_sets.append(data_set)


def add_long_name_to_tape(user):
    add_to_tape(user, NAMES_WITH_ONE_LABEL)


def transmit_to_tape(user):
    numbered, source = next_name(user, user.pick(NAMES)), user.pick_data_set(has_xmit_form)
    user.touched.add(numbered)
    user.command("cp", user.path(XMIT, user.pick_place(source)), user.path(XMIT, Place(TAPE, numbered)))
    user.world.data_sets.append(received_copy(source, numbered, [TAPE], False))


def move_to_tape(user):
    """Only what is no more than records can go. A catalog entry on a tape is left to the scripted tests."""
    numbered, source = next_name(user, user.pick(NAMES)), user.pick_data_set(lambda each: each.name in user.world.names)
    can_go = has_xmit_form(source) and not source.unexpired
    skip_if(can_go and (source.catalogued or source.writers))
    user.touched.add(numbered)
    view = user.pick(RECORD_VIEWS)
    if move(user, user.path(view, user.pick_place(source)), user.path(view, Place(TAPE, numbered)), must=() if can_go else {errno.EPERM}):
        user.world.remove(source)
        user.world.data_sets.append(received_copy(source, numbered, [TAPE], False))


def move_from_tape(user):
    source, place, view = user.pick(user.world.tape[-2:] + user.world.tape[-1:]), user.pick_name(free=True), user.pick(RECORD_VIEWS)
    skip_if(user.world.named(place.name) or source.empty)
    volumes = [place.volume] if place.volume else list(DISKS)
    if move(user, user.path(view, user.pick_place(source)), user.path(view, place), must={errno.EPERM} if user.world.is_frozen(source) else (),
            need=space.need_for(source, volumes=volumes)):
        source.name, source.catalogued, source.facts = place.name, place.volume is CATALOG, {}
        source.forget_times()
        learn_volumes(user, source, place)


def shorten_tape(user):
    data_set = user.pick(user.world.tape[-2:] + user.world.tape[-1:])
    path = user.path(XMIT if data_set.is_library else TEXT, user.pick_place(data_set))
    if user.call(f"unlink {path}", path.unlink, must={errno.EPERM} if user.world.is_frozen(data_set) else ()):
        user.world.remove(data_set)


STEPS = {add_to_tape: 2, add_long_name_to_tape: 2, transmit_to_tape: 1, move_to_tape: 2, move_from_tape: 2, shorten_tape: 3}
