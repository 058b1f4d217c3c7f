"""Steps that change a library's directory."""
import errno
import os

from . import space
from .faults import skip_if
from .records import BINARY, RECORD_VIEWS, TEXT, fits, parse, render
from .rename_steps import move
from .user import BAD_DATA, REFUSALS
from .world import Member


def is_disk_library(data_set):
    return data_set.is_library and not data_set.on_tape


def unexpired(*libraries):
    return {errno.EPERM} if any(library.unexpired for library in libraries) else set()


def link(user):
    library, origin = user.pick_file(is_disk_library)
    place, view = user.pick_member_name(library), user.pick(RECORD_VIEWS)
    old, new = user.path(view, origin), user.path(view, place)
    must = unexpired(library) | ({errno.EEXIST} if place.member in library.members else set())
    if user.call(f"link {old} {new}", lambda: os.link(old, new), must=must, need=space.need_for(library)):
        library.members[place.member] = Member(library.members[origin.member].content, alias="yes")
        library.note_change()


def remove_member(user):
    library, place = user.pick_file(is_disk_library)
    path = user.path(user.pick(RECORD_VIEWS), place)
    if user.call(f"unlink {path}", path.unlink, must=unexpired(library)):
        user.world.remove_member(library, place.member)
        library.note_change()


def replace(library, name, member):
    """Gives `member` that name. The aliases of what it replaces show the new content too, and its writers are left behind."""
    old = library.members.get(name)
    if old and old.content is not member.content:
        old.content.removed = True
        for other in library.names_of(old.content):
            library.members[other] = Member(member.content)
    library.members[name] = member
    member.facts.pop("alias", None)
    library.note_change()


def rename_member(user):
    library, origin = user.pick_file(is_disk_library)
    place, view = user.pick_member_name(library), user.pick(RECORD_VIEWS)
    skip_if(place.member == origin.member)
    member, old = library.members[origin.member], user.path(view, origin)
    are_one = user.world.content_at(place) is member.content
    if not move(user, old, user.path(view if are_one else user.pick((view, view, *RECORD_VIEWS)), place), must=() if are_one else unexpired(library), may=REFUSALS if are_one else (),
                need=space.need_for(library)):
        return
    # POSIX lets a rename between two links to one file do nothing.
    if not (are_one and old.exists()):
        del library.members[origin.member]
        if place.member in library.members:
            # A member that was made of bytes alone takes the statistics of the one that it replaces.
            member.facts.clear()
        replace(library, place.member, member)


def records_after_move(old_format, records, form, view):
    """None unless they read the same in `form`, and keep their boundaries."""
    data = render(old_format, view, records)
    if view == BINARY:
        return records if all(len(record) == form.width if form.fixed else len(record) <= form.width for record in records) else None
    return parse(form, view, data) if fits(form, view, data) and render(form, view, parse(form, view, data)) == data else None


def move_member(user):
    """To another library, where it must read the same. One with aliases stays."""
    source, origin = user.pick_file(is_disk_library)
    library = user.pick_data_set(lambda each: is_disk_library(each) and each is not source and not (each.guessed and each.empty))
    place, member = user.pick_member_name(library), source.members[origin.member]
    content = member.content
    skip_if(content.stage.writers and library.format != source.format)
    view = user.pick(RECORD_VIEWS)
    records = records_after_move(source.format, content.records, library.format, view)
    must = unexpired(source, library) | ({errno.EPERM} if len(source.names_of(content)) > 1 else set())
    must |= BAD_DATA | {errno.EPERM} if records is None else set()
    need = space.need_for(library, added=len(content.records) * (library.format.width + 8))
    if not move(user, user.path(view, origin), user.path(view, place), must=must, need=need):
        return
    del source.members[origin.member]
    source.note_change()
    content.owner, content.records = library, records
    member.facts.pop("mtime", None)
    replace(library, place.member, member)


def compress(user):
    library = user.pick_data_set(lambda each: is_disk_library(each) and not each.unexpired)
    user.command("dsutil", "compress", user.path(TEXT, user.pick_place(library)))
    library.note_change()


STEPS = {link: 4, remove_member: 2, rename_member: 3, move_member: 2, compress: 1}
