"""What storing bytes does to the model, and which errors it may bring."""
import errno
import os

from . import space
from .faults import Fault, require_equal
from .records import BINARY, RDW, TEXT, Format, default_format, fits, parse, render, split_rdw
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
    data_set.older_generations = user.world.generations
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
    """Storing `data`, which was written through `view` or copied whole from a file of the format `source`."""

    def __init__(self, user, content, view, data, source=None):
        self.user, self.content, self.view, self.data = user, content, view, data
        self.data_set = data_set = content.owner
        self.formats = [data_set.format] if data_set.stored else []
        if may_be_guessed(data_set) and source and data:
            self.formats.append(source._replace(dsorg=data_set.format.dsorg))
        elif may_be_guessed(data_set) and not data_set.is_library:
            self.formats.append(default_format(view, data))
        self.fitting = [form for form in self.formats if fits(form, view, data, content.records)]

    def outcomes(self):
        """The keywords for User.call()."""
        form = self.data_set.format
        doubtful = self.fitting != self.formats or self.data and form.variable and self.view == BINARY
        may = set(BAD_DATA if doubtful else ())
        if not self.data_set.volumes and len(self.user.world.named(self.data_set.name)) > 1:
            may.add(errno.EEXIST)
        lines = self.data.count(b"\n") + 1 if form.meaning(self.view) == TEXT else 0
        need = space.need_for(self.data_set, len(self.data) + lines * (form.width if form.fixed else 8))
        return {"must": () if self.fitting else BAD_DATA, "may": may, "need": need}

    def is_visible(self):
        """Whether the mount shows the new content, when the rules allow either."""
        return self.user.plain_path(self.view, place_of(self.content)).read_bytes() == self.result()

    def result(self):
        records = self.fitting and parse(self.fitting[0], self.view, self.data, self.content.records)
        return render(self.fitting[0], self.view, records) if records else self.data

    def apply(self, copied_records=None):
        user, content, data_set = self.user, self.content, self.data_set
        if not data_set.stored and user.world.is_generation(data_set):
            number_generation(user, data_set, lambda path: path.read_bytes() == self.result(), self.view)
        content.stored = True
        if not data_set.volumes or len(data_set.volumes) > 1:
            learn_volumes(user, data_set, data_set.places[-1], within=data_set.volumes or DISKS)
        if may_be_guessed(data_set) or len(self.formats) > 1:
            self.learn_format()
        may_reblock = data_set.format.recfm == "U" and any(change.data is None for change in content.stage.changes)
        records = parse(data_set.format, self.view, self.data, () if may_reblock else content.records)
        content.records = records if records is not None else copied_records or self.learn_boundaries()
        content.stage.changes = []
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
        if self.data_set.format.variable:
            require_equal("record boundaries are lost", path, records[:len(old)], old)
        return records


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


def number_generation(user, data_set, is_it, view):
    """Finds the name that `+1` got, and drops the generation that is one too many."""
    world = user.world
    others = [each for each in world.generations if each is not data_set]
    floor = max((each.name for each in data_set.older_generations if each in others), default="")
    listed = [f"{world.group}.{name}" for name in sorted(os.listdir(user.plain_path(TEXT, Place(CATALOG, world.group))))]
    new = [name for name in listed if name > floor and not world.named(name)]
    # Creations that are under way may be listed too.
    if len(new) > 1:
        new = [name for name in new if is_it(user.plain_path(view, Place(CATALOG, name)))]
    if not new:
        raise Fault("+1 makes no generation", f"the group has {listed}, and had {[each.name for each in others]}")
    data_set.name = new[0]
    if len(others) == GENERATION_LIMIT:
        user.touched.add(others[0].name)
        world.remove(others[0])
