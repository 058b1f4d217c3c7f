"""The plain model: which data sets exist, what they hold, and the paths that lead to them."""
from typing import NamedTuple

from .records import XMIT
from .stage import Stage

TAPE = "TAPE"
CATALOG = None
ALL_KEYS = ".all"
GENERATION_LIMIT = 3
FUTURE = "2099-12-31"


class Disk(NamedTuple):
    device: str
    track_bytes: int
    cylinder_tracks: int


DISKS = {"ONE": Disk("2311", 3625, 10), "TWO": Disk("2311", 3625, 10), "THREE": Disk("2314", 7294, 20)}


class Place(NamedTuple):
    """A name in one tree, whether or not anything has it."""

    volume: str | None
    name: str
    member: str | None = None

    @property
    def whole(self):
        return self._replace(member=None)


class Content:
    """The records of a data set or a member. Aliases share one."""

    def __init__(self, owner, records=(), stored=True):
        self.owner = owner
        self.records = list(records)
        self.stage = Stage()
        self.stored = stored
        self.removed = False


class Member:
    def __init__(self, content, **facts):
        self.content = content
        self.facts = facts


class DataSet:
    """`facts` are attributes that the daemon chooses. Each is learnt when first seen, and must then stay."""

    def __init__(self, name, volumes, form, catalogued=False, guessed=False, stored=True):
        self.name = name
        self.volumes = volumes
        self.format = form
        self.catalogued = catalogued
        self.guessed = guessed
        self.content = None if form.dsorg == "PO" else Content(self, stored=stored)
        self.members = {}
        self.facts = {}
        # A tape's label keeps only the end of this name.
        self.given_name = name

    @property
    def is_library(self):
        return self.format.dsorg == "PO"

    @property
    def is_indexed(self):
        return self.format.dsorg == "IS"

    @property
    def is_directory(self):
        return self.is_library or self.is_indexed

    @property
    def on_tape(self):
        return self.volumes == [TAPE]

    @property
    def stored(self):
        return self.is_library or self.content.stored

    @property
    def unexpired(self):
        return self.facts.get("expires") == FUTURE

    @property
    def gets_extents(self):
        """A secondary quantity of 0 allows no more."""
        return self.is_indexed or not self.facts.get("space", "").endswith(",0")

    @property
    def contents(self):
        return list(dict.fromkeys(member.content for member in self.members.values())) if self.is_library else [self.content]

    @property
    def writers(self):
        return [writer for content in self.contents for writer in content.stage.writers]

    @property
    def empty(self):
        return not any(content.stored for content in self.contents) if self.is_library else not self.content.records

    @property
    def places(self):
        return [Place(volume, self.name) for volume in self.volumes + [CATALOG] * self.catalogued]

    def key(self, record):
        return record[1:1 + self.format.keylen].decode("cp037").rstrip().replace("~", "%A1")

    def names_of(self, content):
        return [name for name, member in self.members.items() if member.content is content]

    def files(self):
        """The saved records of each file, by its name in the data set's directory, or None if there is no directory."""
        if self.is_library:
            return {name: member.content.records for name, member in self.members.items() if member.content.stored}
        if self.is_indexed:
            return {ALL_KEYS: self.content.records} | {self.key(record): [record] for record in self.content.records}
        return {None: self.content.records}

    def transmitted(self):
        return self.files() if self.is_library else self.content.records

    def forget(self, *facts):
        for fact in facts:
            self.facts.pop(fact, None)

    def note_change(self):
        self.forget("space", *["extents"] * (self.gets_extents or self.facts.get("extents") != "1"))
        # Reloading on a full disk may add an independent overflow area.
        self.forget(*["optcd"] * self.is_indexed)
        self.forget_times()

    def forget_times(self):
        """Only a member's statistics keep a time through a remount or a change of its library."""
        self.forget("mtime")
        for member in self.members.values():
            if not member.facts.get("ispf"):
                member.facts.pop("mtime", None)


class World:
    """The data sets below one top level of the catalog. Several worlds can share the disks, but one has the tape."""

    def __init__(self, top, has_tape=True):
        self.top = top
        self.alias = top + "ALT"
        self.levels = [top, f"{top}.SUB"]
        self.group = f"{top}.GEN"
        # In lower case, the last two look like an editor's temporary files.
        self.names = [f"{top}.{name}" for name in ("A", "B", "C", "D", "E", "SUB.A", "SUB.B", "TMP", "SAVE")]
        self.volumes = list(DISKS) + [TAPE] * has_tape
        self.data_sets = []
        self.next_generation = Place(CATALOG, f"{self.group}.+1")

    @property
    def stored(self):
        return [data_set for data_set in self.data_sets if data_set.stored]

    @property
    def tape(self):
        return [data_set for data_set in self.data_sets if data_set.on_tape]

    @property
    def generations(self):
        return sorted(filter(self.is_generation, self.stored), key=lambda data_set: data_set.name)

    def is_generation(self, data_set):
        return data_set.name.startswith(self.group + ".")

    def named(self, name):
        return [data_set for data_set in self.data_sets if data_set.name == name]

    def find(self, place):
        return next((data_set for data_set in self.stored if place.whole in data_set.places), None)

    def content_at(self, place):
        data_set = self.find(place)
        if data_set and data_set.is_library:
            return data_set.members[place.member].content if place.member in data_set.members else None
        return data_set and data_set.content

    def is_frozen(self, data_set):
        """Whether a change or a removal must fail with EPERM."""
        return data_set.unexpired or data_set.on_tape and data_set is not self.tape[-1]

    def remove(self, data_set):
        self.data_sets.remove(data_set)
        for content in data_set.contents:
            content.removed = True

    def detach_writers(self, content):
        """They go on with a file that has no name."""
        orphan = Content(content.owner, content.records)
        orphan.stage, orphan.removed, content.stage = content.stage, True, Stage()
        for writer in orphan.stage.writers:
            writer.content = orphan

    def remove_member(self, library, name):
        content = library.members.pop(name).content
        content.removed = not library.names_of(content)
        for other in library.names_of(content):
            library.members[other].facts.pop("alias", None)

    def path(self, view, place, random=None):
        """The path from the mount's top. With `random`, it may be any of the other spellings."""
        name = place.name
        vary = lambda: random and random.random() < 0.2
        if place.volume is CATALOG:
            newest_first = [data_set.name for data_set in reversed(self.generations)]
            if name in newest_first and (vary() or vary()):
                name = f"{self.group}.{-newest_first.index(name)}"
            if vary():
                name = self.alias + name.removeprefix(self.top)
            name = name.replace(".", "/")
        if vary():
            name = name.lower()
        tree = "catalog" if place.volume is CATALOG else f"volumes/{place.volume}"
        return "/".join(part for part in (view, tree, name, view != XMIT and place.member) if part)
