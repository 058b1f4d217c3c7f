"""A descriptor that is open for writing: each method makes one call and does the same to the model."""
import errno
import os

from . import space
from .faults import require_equal, skip_if
from .records import CARDS, RDW, TEXT, fits, render
from .saving import Save, abandon_creation, begin_creation
from .stage import Change
from .user import BAD_DATA
from .world import CATALOG, DISKS

FLAG_NAMES = ("O_WRONLY", "O_RDWR", "O_CREAT", "O_TRUNC", "O_APPEND", "O_DSYNC")


def creation_outcomes(user, place):
    """The keywords for User.call() when a file is made at `place`."""
    if place.member:
        library = user.world.find(place)
        return {"must": {errno.EPERM} if library.unexpired else (), "need": space.need_for(library)}
    has_namesake = place.volume is CATALOG and user.world.named(place.name) and place != user.world.next_generation
    return {"may": {errno.EEXIST} if has_namesake else (), "need": space.Need([place.volume] if place.volume else list(DISKS))}


def opening_outcomes(user, place, view, truncating):
    content = user.world.content_at(place)
    if not content:
        return creation_outcomes(user, place)
    skip_if(not content.stored)
    busy = {errno.EBUSY} if truncating and content.stage.is_busy_for(view) else set()
    return {"must": {errno.EPERM} if user.world.is_frozen(content.owner) else busy}


class Writer:
    def __init__(self, user, descriptor, content, view, flags, place):
        self.user, self.descriptor, self.content, self.view, self.flags = user, descriptor, content, view, flags
        self.stage = content.stage
        self.place = place
        self.name = f"w{len(user.history)}"
        # It has created or emptied the file and no more, which only its last close saves.
        self.is_bare = False
        # The errno of its last write or save, which it repeats. Only a failed save is mended by another write.
        self.error = None
        self.has_failed = False
        # Where its first write began and what it has written since, or None once a write has not followed the last.
        self.start, self.stream = None, b""
        user.writers.append(self)
        self.stage.openings = self.stage.openings + 1 if self.stage.writers else 1
        self.stage.writers.append(self)

    @classmethod
    def open(cls, user, place, view, flags):
        """The writer, or None if it is rightly refused."""
        content, path, opened = user.world.content_at(place), user.path(view, place), []
        flags |= 0 if content else os.O_CREAT
        words = "|".join(name for name in FLAG_NAMES if flags & getattr(os, name))
        if not user.call(f"open {path} {words} as w{len(user.history) + 1}", lambda: opened.append(os.open(path, flags, 0o644)),
                         **opening_outcomes(user, place, view, flags & os.O_TRUNC)):
            return None
        writer = cls(user, opened[0], content or begin_creation(user, place, CARDS), view, flags, place)
        if flags & os.O_TRUNC or not content:
            writer.stage.add(Change(writer, 0))
            writer.is_bare = True
        return writer

    @property
    def format(self):
        return self.content.owner.format

    @property
    def appends(self):
        return bool(self.flags & os.O_APPEND)

    @property
    def is_refused(self):
        return self.error is not None and not self.has_failed

    def saved(self):
        return render(self.format, self.view, self.content.records)

    def stage_to_change(self):
        """The stage as the writer's next write finds it, with its own changes brought back."""
        return self.stage.after(Change(self, None if self.appends else 0, b""))

    def staged(self):
        """The bytes that its next write changes."""
        return self.stage_to_change().seen_by(self, self.saved())

    def call(self, text, action, **outcomes):
        self.user.touched.add(self.content.owner.name)
        return self.user.call(text, action, **outcomes)

    def write(self, data, offset=None, action=None, verb="write"):
        """Writes at `offset`, or at the end. `action` is another way to send the same bytes."""
        def send():
            sent = os.write(self.descriptor, data) if self.appends else os.pwrite(self.descriptor, data, offset)
            require_equal("a write is short", self.name, sent, len(data))

        if offset is None and not self.appends:
            offset = len(self.staged())
        where = "the end" if offset is None else offset
        self.change(Change(self, offset, data), f"{verb} {self.name} at {where}: {len(data)} bytes, {data[:24]}", action or send)

    def truncate(self, length):
        self.change(Change(self, length), f"ftruncate {self.name} {length}", lambda: os.ftruncate(self.descriptor, length))

    def change(self, change, text, action):
        if self.has_failed or self.stage.is_busy_for(self.view):
            self.call(text, action, must={self.error if self.has_failed else errno.EBUSY})
            self.fail()
            return
        stage = self.stage.after(change)
        is_unfit = self.follow(change) and not self.content.removed and not self.pending_save(stage, stage.made_by(self)).fitting
        # A bad line in a stream of writes must be refused at once. Other bytes may yet become whole records.
        if is_unfit and self.format.meaning(self.view) == TEXT:
            # A file that is not stored yet may have lost its place in the VTOC meanwhile.
            self.call(text, action, must=BAD_DATA, may=() if self.content.stored else {errno.ENOSPC})
            self.fail()
            return
        self.stage.add(change)
        self.is_bare, self.error = False, None
        if change.data and self.flags & os.O_DSYNC:
            if not self.save(text, action):
                self.fail()
        elif not self.call(text, action, may=BAD_DATA if is_unfit and self.format.meaning(self.view) == RDW else ()):
            self.fail()

    def follow(self, change):
        """Whether it is the first write to spoil a stream in which each has followed the last."""
        if self.start is None and change.data:
            self.start = change.offset or 0
        if self.start is None or self.stream is None:
            return False
        follows = change.offset in (None, self.start + len(self.stream))
        stream = self.stream + (change.data or b"")
        spoils = follows and not fits(self.format, self.view, stream)
        self.stream = stream if follows and not spoils else None
        return spoils

    def fail(self):
        self.has_failed, self.error = True, self.user.error
        self.stage.undo(self)

    def pending_save(self, stage, changes):
        return Save(self.user, self.content, self.view, stage.play(changes, self.saved()), changes)

    def save(self, text, action):
        """Whether it succeeds. If the log up to the writer's last change cannot be stored, its own changes alone are tried."""
        changes, own = self.stage.through(self), self.stage.made_by(self)
        if self.error is not None or not changes or self.content.removed:
            saved = self.call(text, action, must=() if self.error is None else {self.error})
            if changes:
                self.stage.settle(changes, b"")
            return saved
        together, alone = self.pending_save(self.stage, changes), self.pending_save(self.stage, own)
        first, last = together.outcomes(), alone.outcomes()
        lacks_room = len(own) < len(changes) and space.is_short(self.user, first["need"])
        if not self.call(text, action, **last | {"must": () if together.fitting else last["must"], "may": {*last["may"], *last["must"]}
                                                 if lacks_room or first["must"] else first["may"]}):
            self.error = self.user.error
            self.stage.set_aside(self)
            return False
        (together if together.fitting and not (lacks_room and not together.is_visible()) else alone).apply()
        return True

    def sync(self):
        self.is_bare = False
        self.save(f"fsync {self.name}", lambda: os.fsync(self.descriptor))

    def close_duplicate(self):
        """What a shell's redirection does, and any child that inherits the descriptor."""
        text, action = f"close a duplicate of {self.name}", lambda: os.close(os.dup(self.descriptor))
        if not self.is_bare or self.error is not None or self.content.removed or not self.stage.made_by(self):
            self.save(text, action)
        elif not self.call(text, action, **self.pending_save(self.stage, self.stage.made_by(self)).outcomes()):
            self.error = self.user.error
            self.stage.set_aside(self)

    def close(self):
        self.user.writers.remove(self)
        self.save(f"close {self.name}", lambda: os.close(self.descriptor))
        self.stage.writers.remove(self)
        self.stage.undo(self)
        abandon_creation(self.user, self.content)

    def read(self):
        skip_if(not self.flags & os.O_RDWR or self.content.removed)
        # The kernel keeps one size for all writers by a name, which saving.md gives as a limit where they see two.
        skip_if(self.stage.last_writers and not self.stage.changes and self.stage.last_bytes != self.saved() and self.stage.openings > 1)
        self.user.history.append(f"read {self.name}")
        expected = self.stage.seen_by(self, self.saved())
        require_equal("an O_RDWR descriptor does not read the stage", self.name, os.pread(self.descriptor, len(expected) + 4096, 0), expected)
