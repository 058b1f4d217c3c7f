"""What storing bytes does to the model, and which errors it may bring."""
import errno
import os

from . import space
from .faults import Fault, require_equal
from .records import BINARY, RDW, TEXT, Format, default_format, fits, parse, render, split_rdw
from .stage import Change, Command
from .user import BAD_DATA
from .world import CATALOG, DISKS, GENERATION_LIMIT, Content, DataSet, Member, Place


def begin_creation(user, place, form):
    """Adds a file that is not stored yet."""
    if place.member:
        library = user.world.find(place)
        library.members[place.member] = Member(Content(library, stored=False))
        return library.members[place.member].content
    on_catalog = place.volume is CATALOG
    data_set = DataSet(place.name, [] if on_catalog else [place.volume], form, on_catalog, guessed=True, stored=False)
    user.world.data_sets.append(data_set)
    return data_set.content


def abandon_creation(user, content):
    if content.stored or content.removed:
        return
    if content.owner.is_library:
        user.world.remove_member(content.owner, content.owner.names_of(content)[0])
    else:
        user.world.remove(content.owner)


def place_of(content):
    names = content.owner.names_of(content)
    return content.owner.places[-1]._replace(member=names[0] if names else None)


def may_be_guessed(data_set):
    return data_set.guessed and data_set.empty


class Save:
    """Storing `data`, which `changes` made through `view`. `source` and `copied` are the format and records of a file that was copied whole."""

    def __init__(self, user, content, view, data, changes=(), source=None, copied=None):
        self.user, self.content, self.view, self.data, self.changes, self.copied = user, content, view, data, changes, copied
        self.data_set = data_set = content.owner
        self.formats = [data_set.format] if data_set.stored else []
        if may_be_guessed(data_set) and source and data:
            self.formats.append(source._replace(dsorg=data_set.format.dsorg))
        elif may_be_guessed(data_set) and not data_set.is_library:
            self.formats.append(default_format(view, data))
        self.fitting = [form for form in self.formats if self.fits(form)]

    def keeps_boundaries(self, form):
        return self.copied is not None and form.meaning(self.view) == BINARY and not form.fixed

    def fits(self, form):
        if self.keeps_boundaries(form):
            return not form.variable or all(len(record) <= form.width for record in self.copied)
        return fits(form, self.view, self.data, self.content.records)

    def records(self, form):
        return self.copied if self.keeps_boundaries(form) else parse(form, self.view, self.data, self.content.records)

    def outcomes(self):
        """The keywords for User.call()."""
        form = self.data_set.format
        may = set(BAD_DATA if self.fitting != self.formats else ())
        if not self.data_set.volumes and len(self.user.world.named(self.data_set.name)) > 1:
            may.add(errno.EEXIST)
        lines = self.data.count(b"\n") + 1 if form.meaning(self.view) == TEXT else 0
        need = space.need_for(self.data_set, len(self.data) + lines * (form.width if form.fixed else 8))
        return {"must": () if self.fitting else BAD_DATA, "may": may, "need": need}

    def is_visible(self):
        """Whether the mount shows the new content, when the rules allow either."""
        return self.user.plain_path(self.view, place_of(self.content)).read_bytes() == self.result()

    def result(self):
        records = self.fitting and self.records(self.fitting[0])
        return render(self.fitting[0], self.view, records) if records else self.data

    def apply(self):
        user, content, data_set = self.user, self.content, self.data_set
        if not data_set.stored and user.world.is_generation(data_set):
            number_generation(user, data_set)
        content.stored = True
        if not data_set.volumes or len(data_set.volumes) > 1:
            learn_volumes(user, data_set, data_set.places[-1], within=data_set.volumes or DISKS)
        if data_set.guessed and data_set.is_library and not any(each.records for each in data_set.contents):
            data_set.forget("blksize")
        if may_be_guessed(data_set) or len(self.formats) > 1:
            self.learn_format()
        records = self.records(data_set.format)
        content.records = self.learn_boundaries() if records is None else records
        content.stage.settle(self.changes, self.data)
        data_set.note_change()
        if data_set.on_tape:
            data_set.forget("created", "blksize")
        for name in data_set.names_of(content):
            facts = data_set.members[name].facts
            facts.pop("ispf", None)
            facts.pop("mtime", None)
        user.touched.add(data_set.name)

    def learn_format(self):
        path = self.user.plain_path(TEXT, self.data_set.places[-1])
        found = Format(*(self.user.attribute(path, name) for name in ("dsorg", "recfm")), int(self.user.attribute(path, "lrecl")))
        if found not in self.fitting:
            raise Fault("the format of new content is wrong", f"{path} is {found}, not one of {self.fitting}")
        self.data_set.format = found
        self.data_set.forget("blksize", "created")

    def learn_boundaries(self):
        path = self.user.plain_path(RDW, place_of(self.content))
        records, old = split_rdw(path.read_bytes()), self.content.records
        require_equal("content is wrong", path, b"".join(records), self.data)
        if all(change.offset is None for change in self.changes) and self.changes:
            require_equal("record boundaries are lost", path, records[:len(old)], old)
        return records


def save_by_command(user, content, view, edits, **copy):
    """The save of a command that makes `edits`, each an offset and data, behind the changes of other writers."""
    command = Command(view)
    stage = content.stage.after(*(Change(command, *edit) for edit in edits))
    data = stage.play(stage.changes, render(content.owner.format, view, content.records))
    return Save(user, content, view, data, stage.changes, **copy)


def learn_volumes(user, data_set, place, within=DISKS):
    """Takes the volumes that the daemon chose, which must not be those of a namesake."""
    path = user.plain_path(TEXT, place)
    volumes = user.attribute(path, "volser").split(",")
    if not set(volumes) <= set(within) or place.volume not in (CATALOG, *volumes):
        raise Fault("the volumes are wrong", f"{path} is on {volumes}")
    for other in user.world.named(data_set.name):
        if other is not data_set and set(other.volumes) & set(volumes):
            raise Fault("a namesake is replaced", f"{path} is on {volumes}, and another {other.name} was on {other.volumes}")
    data_set.volumes = volumes


def number_generation(user, data_set):
    """Finds the name that `+1` got, and drops the generation that is one too many."""
    world = user.world
    others = [each for each in world.generations if each is not data_set]
    listed = [f"{world.group}.{name}" for name in sorted(os.listdir(user.plain_path(TEXT, Place(CATALOG, world.group))))]
    new = [name for name in listed if name not in [each.name for each in others]]
    if len(new) != 1 or new[0] != listed[-1]:
        raise Fault("+1 does not make the newest generation", f"the group has {listed}, and had {[each.name for each in others]}")
    data_set.name = new[0]
    if len(others) == GENERATION_LIMIT:
        user.touched.add(others[0].name)
        world.remove(others[0])
