"""Steps that write sequential and direct data sets and members, at once or through descriptors that stay open."""
import errno
import os
import re

from . import samples, space
from .faults import require_equal, skip_if
from .records import BINARY, CARDS, RDW, RECORD_VIEWS, TEXT, Format, fits, render, split_rdw
from .saving import Save, abandon_creation, begin_creation, may_be_guessed, save_by_command
from .world import CATALOG, DISKS
from .writer import Writer, opening_outcomes

MOST_WRITERS = 5
WIDE = Format("PS", "VB", 204)


def is_writable(data_set):
    return not data_set.is_indexed and not (data_set.is_library and data_set.on_tape)


def pick_view(user, content=None):
    """Writers of one thing mostly share a view, since they would otherwise only refuse one another."""
    if content and content.stage.writers and user.chance(0.8):
        return content.stage.writers[0].view
    return user.pick((TEXT, TEXT, *RECORD_VIEWS))


def pick_target(user, new_chance=0.3):
    """A file that exists, or a place for a new one."""
    if not user.chance(new_chance):
        return user.pick_file(is_writable)[1]
    if user.chance(0.6):
        return user.pick_member_name(user.pick_data_set(lambda each: each.is_library and not each.on_tape), free=True)
    return user.pick_name(free=True)


def format_at(user, place):
    data_set = user.world.find(place)
    return data_set.format if data_set else CARDS


def lacks_boundaries(form, view):
    return form.variable and view == BINARY


def write_once(user, place, view, flags, data):
    if writer := Writer.open(user, place, view, flags):
        if data:
            writer.write(data)
        writer.close()


def pick_writing(user, new_chance):
    place = pick_target(user, new_chance)
    content = user.world.content_at(place)
    return place, content, pick_view(user, content), format_at(user, place)


def overwrite(user):
    place, content, view, form = pick_writing(user, 0.4)
    if not user.world.find(place) and user.chance(0.3):
        form = WIDE
    data = samples.records_in(user, form, view, 0 if user.chance(0.1) else samples.some_count(user))
    write_once(user, place, view, os.O_WRONLY | os.O_TRUNC, data)


def append(user):
    place, content, view, form = pick_writing(user, 0.1)
    skip_if(content and ends_inside_a_line(content))
    data = samples.records_in(user, form, view, samples.some_count(user))
    write_once(user, place, view, user.pick((os.O_WRONLY, os.O_RDWR)) | os.O_APPEND, data)


def write_unfit(user):
    place, content, view, form = pick_writing(user, 0.3)
    data_set = user.world.find(place)
    bad = samples.unfit(user, form, view)
    skip_if(not bad or content and content.stage.changes)
    if not data_set or may_be_guessed(data_set):
        skip_if(view != TEXT or bad.startswith(b"L"))
    write_once(user, place, view, os.O_WRONLY | user.pick((os.O_TRUNC, os.O_APPEND)), samples.records_in(user, form, view, 2) + bad)


def patch(user):
    data_set, place = user.pick_file(is_writable)
    content = user.world.content_at(place)
    skip_if(content.stage.changes)
    view = user.pick(RECORD_VIEWS)
    offset, data = pick_patch(user, data_set.format, view, render(data_set.format, view, content.records))
    if writer := Writer.open(user, place, view, user.pick((os.O_WRONLY, os.O_RDWR))):
        writer.write(data, offset)
        writer.close()


def pick_patch(user, form, view, data):
    """Changes letters, so that no record changes its length."""
    is_text = form.meaning(view) == TEXT
    letters = user.pick(re.finditer(rb"[A-Z]{3}" if is_text else rb"[\xc1-\xe9]{3}", data[:20000]))
    return letters.start(), (user.pick(samples.LETTERS) * 3).encode("ascii" if is_text else "cp037")


def pick_length(user, form, view, data):
    """A shorter length at which the bytes still make records."""
    meaning = form.meaning(view)
    if user.chance(0.3) or lacks_boundaries(form, view) or not fits(form, view, data):
        return 0
    if meaning == RDW:
        records = split_rdw(data)
        return len(render(form, RDW, records[:user.random.randint(0, len(records))]))
    length = user.random.randint(0, len(data))
    return length - length % form.width if meaning == BINARY and form.fixed else length


def truncate(user):
    data_set, place = user.pick_file(is_writable)
    content, view = user.world.content_at(place), user.pick(RECORD_VIEWS)
    data = render(data_set.format, view, content.records)
    length = pick_length(user, data_set.format, view, data)
    skip_if(content.stage.changes and length or length == len(data))
    path, save = user.path(view, place), save_by_command(user, content, view, [(length, None)])
    refusal = opening_outcomes(user, place, view, truncating=True)
    outcomes = refusal if refusal["must"] else save.outcomes()
    if user.call(f"truncate {path} {length}", lambda: os.truncate(path, length), **outcomes):
        save.apply()


def replace_by_temporary(user):
    """As an editor or rsync does. The new content takes the format of what it replaces."""
    place, content, _, form = pick_writing(user, 0.2)
    data_set = user.world.find(place)
    skip_if(data_set and (data_set.on_tape or data_set.unexpired) or form.meaning(TEXT) != TEXT)
    data = samples.records_in(user, form, TEXT, samples.some_count(user))
    data += b"BAD \xe2\x80\x94\n" if user.chance(0.15) else b""
    path = user.path(TEXT, place)
    temporary = path.with_name(user.pick((".{}.Ab12Cd", "{}~", ".#{}")).format(path.name))
    if not user.call(f"write {temporary}: {len(data)} bytes", lambda: temporary.write_bytes(data), need=space.Need(list(DISKS))):
        return
    save = Save(user, content or begin_creation(user, place, CARDS), TEXT, data)
    if user.call(f"rename {temporary} {path}", lambda: os.rename(temporary, path), **save.outcomes()):
        user.world.detach_writers(save.content)
        save.apply()
    else:
        abandon_creation(user, save.content)
        require_equal("a failed rename changes the temporary file", temporary, temporary.read_bytes(), data)
        temporary.unlink()


def replace_by_valid_name(user):
    """As patch and perl do. The new file is stored for a moment, and still takes the format of what it replaces."""
    place, content, _, form = pick_writing(user, 0)
    data_set = user.world.find(place)
    skip_if(not content or not content.stored or data_set.on_tape or data_set.unexpired or form.meaning(TEXT) != TEXT)
    skip_if(may_be_guessed(data_set) or user.world.is_generation(data_set) or content.stage.writers)
    data = samples.records_in(user, form, TEXT, samples.some_count(user))
    path = user.path(TEXT, place)
    temporary = path.with_name("XXab12Cd" if place.member or place.volume is CATALOG else f"{path.name}.oAb12Cd")
    data_set.note_change()
    user.touched.add(data_set.name)
    if not user.call(f"write {temporary}: {len(data)} bytes", lambda: temporary.write_bytes(data), may={errno.ENOSPC}):
        return
    save = Save(user, content, TEXT, data)
    if user.call(f"rename {temporary} {path}", lambda: os.rename(temporary, path), **save.outcomes()):
        save.apply()
    else:
        temporary.unlink()


def spill(user):
    """A data set too large for any one disk, so that it must continue on another."""
    place = user.pick_name(free=True)._replace(volume=CATALOG)
    skip_if(user.world.named(place.name))
    room = max(os.statvfs(user.mnt / "volumes" / serial).f_bfree * disk.track_bytes for serial, disk in DISKS.items())
    skip_if(room > 300000)
    write_once(user, place, TEXT, os.O_WRONLY | os.O_TRUNC, samples.records_in(user, CARDS, TEXT, room // 80 + user.random.randint(1, 200)))


def split(user):
    """A small data set on two disks, made while others take up all the room."""
    place = user.pick_name(free=True)._replace(volume=CATALOG)
    skip_if(user.world.named(place.name) or user.shares_disks)
    fillers = []
    for serial, left in zip(DISKS, (2, 2, 0)):
        path = user.mnt / "volumes" / serial / "WEDGE"
        tracks = os.statvfs(path.parent).f_bfree - left
        if tracks > 0 and user.command("dsutil", "alloc", path, f"SPACE=TRK,{tracks}", need=space.Need([serial], tracks=tracks)):
            fillers.append(path)
    write_once(user, place, TEXT, os.O_WRONLY | os.O_TRUNC, samples.records_in(user, CARDS, TEXT, 100))
    for path in fillers:
        user.call(f"unlink {path}", path.unlink)


def add_generation(user):
    view = pick_view(user)
    data = samples.records_in(user, CARDS, view, user.random.randint(1, 9))
    data += b"BAD \xe2\x80\x94\n" if view == TEXT and user.chance(0.2) else b""
    write_once(user, user.world.next_generation, view, os.O_WRONLY | os.O_TRUNC, data)


def hold_writer(user):
    skip_if(len(user.writers) >= MOST_WRITERS)
    place, _, view, _ = pick_writing(user, 0.15)
    flags = user.pick((os.O_WRONLY, os.O_RDWR)) | user.pick((0, os.O_APPEND, os.O_APPEND))
    Writer.open(user, place, view, flags | os.O_TRUNC * user.chance(0.2) | os.O_SYNC * user.chance(0.1))


def join_writer(user):
    """Opens what another writer has open, by any of its names."""
    skip_if(len(user.writers) >= MOST_WRITERS)
    content = user.pick(user.writers).content
    skip_if(content.removed or not content.stored)
    place = user.pick_place(content.owner, user.pick(content.owner.names_of(content) or [None]))
    flags = user.pick((os.O_WRONLY, os.O_RDWR)) | user.pick((0, os.O_APPEND, os.O_TRUNC))
    Writer.open(user, place, pick_view(user, content), flags)


def hold_generation(user):
    skip_if(len(user.writers) >= MOST_WRITERS)
    if writer := Writer.open(user, user.world.next_generation, TEXT, os.O_WRONLY | os.O_TRUNC):
        user.serial += 1
        writer.write(f"GENERATION {user.serial}\n".encode())


def ends_inside_a_line(content, writer=None):
    """Whether another writer's last line is unfinished. The rules do not say what undoing a shared line leaves."""
    others = content.stage.made_by_others(writer)
    return bool(others) and content.owner.format.meaning(content.stage.view) == TEXT and others[0].writer.staged()[-1:] not in b"\n"


def depends_on_others(writer):
    """Whether undoing another writer's changes could shift the bytes that this one sees."""
    for change in reversed(writer.stage_to_change().changes):
        if change.writer is not writer or change.empties:
            return change.writer is not writer
    return False


def pick_appender(user):
    """A writer that can add records. At a given offset it does so only if no undoing could leave a hole before them."""
    writer = user.pick(user.writers)
    skip_if(ends_inside_a_line(writer.content, writer) or not writer.appends and depends_on_others(writer))
    return writer


def held_write(user):
    writer = pick_appender(user)
    data = samples.records_in(user, writer.format, writer.view, user.pick((1, 1, 2, 5, 60)))
    if writer.format.meaning(writer.view) == TEXT and not writer.content.removed and user.chance(0.15):
        data += b"UNFINISHED"
    skip_if(not lacks_boundaries(writer.format, writer.view) and not fits(writer.format, writer.view, writer.staged() + data))
    skip_if(not data)
    writer.write(data)


def held_bad_line(user):
    writer = pick_appender(user)
    line = samples.bad_line(user, writer.format)
    skip_if(writer.format.meaning(writer.view) != TEXT or writer.content.removed)
    skip_if(line.startswith(b"L") and writer.content.owner.guessed)
    # Behind a hole, which later writes may fill, only close() can tell.
    skip_if(b"\0" in writer.staged())
    writer.write(line)


def pick_editor(user):
    """A writer, and the bytes in which an offset means the same whichever other writer's changes are undone."""
    writer = user.pick(user.writers)
    skip_if(writer.content.removed or writer.has_failed)
    if not depends_on_others(writer):
        return writer, writer.staged()
    changes, saved = writer.stage_to_change().changes, writer.saved()
    skip_if(any(change.data is None or writer.stage.base(change.writer, saved) != saved for change in changes))
    return writer, saved


def held_patch(user):
    writer, stable = pick_editor(user)
    skip_if(writer.appends)
    offset, data = pick_patch(user, writer.format, writer.view, stable)
    writer.write(data, offset)


def held_truncate(user):
    writer, stable = pick_editor(user)
    length = pick_length(user, writer.format, writer.view, stable)
    skip_if(length == len(writer.staged()))
    writer.truncate(length)


def held_read(user):
    user.pick(user.writers).read()


def held_sync(user):
    user.pick(user.writers).sync()


def close_duplicate(user):
    user.pick(user.writers).close_duplicate()


def close_writer(user):
    user.pick(user.writers).close()


HELD_STEPS = (hold_writer, join_writer, held_write, held_bad_line, held_patch, held_truncate, held_read, held_sync, close_duplicate)
STEPS = {overwrite: 8, append: 6, write_unfit: 2, patch: 3, truncate: 2, replace_by_valid_name: 3, replace_by_temporary: 2, spill: 1, split: 1, add_generation: 2,
         hold_writer: 8, join_writer: 5, hold_generation: 1, held_write: 12, held_bad_line: 2, held_patch: 4, held_truncate: 2, held_read: 4,
         held_sync: 2, close_duplicate: 2, close_writer: 7}
