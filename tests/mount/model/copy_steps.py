"""Steps that copy within the mount: the real cp, copy_file_range, and XMIT files."""
import errno
import os

from . import space
from .compare import has_xmit_form
from .faults import require_equal, skip_if
from .records import BINARY, CARDS, TEXT, XMIT, render
from .saving import abandon_creation, begin_creation, learn_volumes, may_be_guessed, save_by_command
from .stage import Change
from .user import REFUSALS
from .world import CATALOG, DISKS, Content, DataSet, Member, Place
from .write_steps import lacks_boundaries, pick_appender, pick_target, pick_view
from .writer import opening_outcomes


def copy(user):
    source, origin = user.pick_file(lambda each: each.format.dsorg in ("PS", "PO"))
    place = pick_target(user, 0.5)
    target, content = user.world.find(place), user.world.content_at(place)
    view, records = pick_view(user, content), source.files()[origin.member]
    data = render(source.format, view, records)
    skip_if(records and not data)
    if target:
        # Bytes of another meaning, or blocks that may not fit, would make the result hard to tell.
        skip_if(target.format.meaning(view) != source.format.meaning(view) or "U" in (target.format.recfm, source.format.recfm))
        skip_if(target.format.meaning(view) == BINARY and source.format.variable and target.format.fixed)
        skip_if(may_be_guessed(target) and target.writers)
    opening = opening_outcomes(user, place, view, truncating=True)
    paths = user.path(view, origin), user.path(view, place)
    save = save_by_command(user, content or begin_creation(user, place, CARDS), view, [(0, None), (0, data)], source=source.format, copied=records)
    outcomes = save.outcomes()
    outcomes["must"] = {*outcomes["must"], *opening.get("must", ())}
    outcomes["need"] = outcomes["need"]._replace(size=outcomes["need"].size + space.need_for(source).size)
    if content is user.world.content_at(origin) or has_long_blocks(source, outcomes["need"].volumes):
        outcomes["may"] |= REFUSALS
    if user.command("cp", *paths, **outcomes):
        save.apply()
    else:
        abandon_creation(user, save.content)


def has_long_blocks(data_set, volumes):
    """Whether blocks that cannot be made shorter may be too long for one of the disks."""
    longest = max((len(record) for content in data_set.contents for record in content.records), default=0)
    return any(longest > DISKS[volume].track_bytes for volume in volumes if volume in DISKS)


def copy_range(user):
    """Some records of one file go to the end of another that is open."""
    writer = pick_appender(user)
    form, view = writer.format, writer.view
    skip_if(writer.appends or writer.has_failed or writer.flags & os.O_DSYNC or writer.stage.is_busy_for(view))
    skip_if(writer.staged()[-1:] not in b"\n" and view == TEXT or may_be_guessed(writer.content.owner) or form.recfm == "U")
    skip_if(lacks_boundaries(form, view))
    source, origin = user.pick_file(lambda each: each.format[1:] == form[1:] and each.format.meaning(view) == form.meaning(view))
    records = source.files()[origin.member]
    first = user.pick((0, user.random.randint(0, len(records))))
    data = render(form, view, records[first:user.pick((len(records), first + 2))])
    skip_if(not data)
    start, end, path = len(render(form, view, records[:first])), len(writer.staged()), user.path(view, origin)

    def send():
        with open(path, "rb", buffering=0) as file:
            done = 0
            while done < len(data) and (count := os.copy_file_range(file.fileno(), writer.descriptor, len(data) - done, start + done, end + done)):
                done += count
        require_equal("copy_file_range is short", path, done, len(data))

    if end == 0 and data == render(form, view, records) and not writer.stage.seen_by(writer, writer.saved()):
        # A whole file that goes into an empty one replaces it, as cp does.
        writer.stage.add(Change(writer, 0))
        writer.start, writer.stream = 0, None
    writer.write(data, end, send, f"copy_file_range from {path} at {start} to")


def received_copy(source, name, volumes, catalogued):
    """The data set that receiving the XMIT file of `source` makes."""
    data_set = DataSet(name, volumes, source.format, catalogued)
    if not source.is_library:
        data_set.content.records = source.content.records
    copies = {content: Content(data_set, content.records) for content in source.contents}
    for member_name, member in source.members.items():
        if member.content.stored:
            facts = {fact: value for fact, value in member.facts.items() if fact != "mtime"}
            data_set.members[member_name] = Member(copies[member.content], **facts)
    return data_set


def receive(user):
    source = user.pick_data_set(has_xmit_form)
    origin, place = user.pick_place(source), user.pick_name()
    target = user.world.find(place)
    skip_if(target is source or target and not has_xmit_form(target))
    must = {errno.EPERM} if target and target.unexpired else set()
    if target and target.writers:
        skip_if(target.is_library or not target.content.stage.changes)
        must.add(errno.EBUSY)
    volumes = [place.volume] if place.volume else list(DISKS)
    may = REFUSALS if has_long_blocks(source, volumes) else {errno.EEXIST} if place.volume is CATALOG and user.world.named(place.name) else ()
    need = space.need_for(source, volumes=volumes + (target.volumes if target else []))
    if user.command("cp", user.path(XMIT, origin), user.path(XMIT, place), must=must, may=may, need=need):
        if target:
            user.world.remove(target)
        data_set = received_copy(source, place.name, [], place.volume is CATALOG or bool(target and target.catalogued))
        user.world.data_sets.append(data_set)
        # One on several volumes is received on the first.
        learn_volumes(user, data_set, Place(target.volumes[0], place.name) if target and place.volume else place)


STEPS = {copy: 6, copy_range: 4, receive: 3}
