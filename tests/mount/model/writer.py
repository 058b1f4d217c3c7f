"""A descriptor that is open for writing: each method makes one call and does the same to the model."""
import errno
import os

from . import space
from .faults import require_equal, skip_if
from .records import CARDS, TEXT, render
from .saving import Save, abandon_creation, begin_creation
from .stage import Change
from .user import BAD_DATA, REFUSALS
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
    busy = {errno.EBUSY} if is_busy(content, view) else set()
    frozen = {errno.EPERM} if user.world.is_frozen(content.owner) else set()
    return {"must": frozen | (busy if truncating else set()), "may": busy, "need": space.need_for(content.owner) if truncating else None}


def is_busy(content, view):
    """Where the default view shows the bytes of .binary, the rules do not say whether the two are one."""
    busy = content.stage.is_busy_for(view)
    skip_if(busy and content.owner.format.meaning(view) == content.owner.format.meaning(content.stage.view))
    return busy


class Writer:
    def __init__(self, user, descriptor, content, view, flags, place):
        self.user, self.descriptor, self.content, self.view, self.flags = user, descriptor, content, view, flags
        self.stage = content.stage
        self.place = place
        self.name = f"w{len(user.history)}"
        self.has_written = False
        self.has_truncated = False
        self.has_failed = False
        # Errors that it has met without losing anything, and which it may therefore repeat.
        self.excuses = set()
        user.writers.append(self)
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
            writer.stage.changes.append(Change(writer, 0))
        return writer

    @property
    def format(self):
        return self.content.owner.format

    @property
    def appends(self):
        return bool(self.flags & os.O_APPEND)

    def saved(self):
        return render(self.format, self.view, self.content.records)

    def staged(self):
        return self.saved() if self.stage.is_busy_for(self.view) else self.stage.played_over(self.saved())

    def pending_save(self, change=None):
        return Save(self.user, self.content, self.view, change.apply(self.staged()) if change else self.staged())

    def call(self, text, action, must=(), may=(), need=None):
        self.user.touched.add(self.content.owner.name)
        if self.has_failed:
            must = REFUSALS | {errno.EIO}
        return self.user.call(text, action, must, {*may, *self.excuses}, need)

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
        self.has_truncated = True

    def change(self, change, text, action):
        if self.content.removed:
            other_views = any(writer.view != self.view for writer in self.stage.writers)
            self.call(text, action, may={errno.EBUSY} if other_views or self.stage.is_busy_for(self.view) else ())
            self.excuses |= {errno.EBUSY} if other_views else set()
            return
        if is_busy(self.content, self.view):
            self.call(text, action, must={errno.EBUSY})
            self.excuses.add(errno.EBUSY)
            return
        save = self.pending_save(change)
        outcomes = save.outcomes()
        saves = change.data is not None and self.flags & os.O_DSYNC
        # A bad line must be refused at once. Other bytes may yet become whole records.
        if outcomes["must"] and not saves and self.format.meaning(self.view) != TEXT:
            outcomes |= {"must": (), "may": outcomes["may"] | BAD_DATA}
        if not self.call(text, action, **outcomes):
            self.fail()
            return
        self.stage.changes.append(change)
        self.has_written |= change.data is not None
        if saves:
            save.apply()

    def fail(self):
        """Its own changes go. If a save found no room, the other writers may be told so too, but must not lose silently."""
        self.has_failed = True
        self.stage.undo(self)
        if self.user.error == errno.ENOSPC:
            for change in self.stage.changes:
                change.writer.excuses.add(errno.ENOSPC)

    def must_save(self, final):
        return not self.has_failed and any(final or change.data is not None for change in self.stage.made_by(self))

    def may_save(self, syncing):
        """A writer whose changes are all saved may save those of others, and a truncation may be saved on request."""
        asked = self.stage.made_by(self) and (syncing or self.has_truncated)
        return not self.has_failed and bool(self.stage.changes) and bool(self.has_written or asked)

    def is_undecidable(self, final=False, syncing=False):
        """Whether the rules allow two outcomes which look the same now but not later."""
        if self.content.removed or self.must_save(final) or not self.may_save(syncing):
            return False
        return not self.content.stored or self.stage.is_busy_for(self.view) or self.pending_save().result() == self.saved()

    def flush(self, text, action, final=False, syncing=False):
        if self.content.removed or not (self.must_save(final) or self.may_save(syncing)):
            self.call(text, action)
            return
        save, certain = self.pending_save(), self.must_save(final)
        bare = all(change.data is None for change in self.stage.made_by(self))
        outcomes = save.outcomes()
        if not self.call(text, action, **outcomes):
            self.fail()
        elif not certain:
            if save.is_visible():
                save.apply()
        elif bare and save.data and space.is_short(self.user, outcomes["need"]) and not save.is_visible():
            # Nobody can be told that a release failed.
            self.stage.undo(self)
        else:
            save.apply()

    def sync(self):
        skip_if(self.is_undecidable(syncing=True) or self.has_failed)
        self.flush(f"fsync {self.name}", lambda: os.fsync(self.descriptor), syncing=True)

    def close_duplicate(self):
        """What a shell's redirection does, and any child that inherits the descriptor."""
        skip_if(self.is_undecidable())
        self.flush(f"close a duplicate of {self.name}", lambda: os.close(os.dup(self.descriptor)))

    def close(self):
        while self.is_undecidable(final=True):
            self.stage.changes[0].writer.close()
        self.user.writers.remove(self)
        self.flush(f"close {self.name}", lambda: os.close(self.descriptor), final=True)
        self.stage.writers.remove(self)
        self.stage.undo(self)
        abandon_creation(self.user, self.content)

    def read(self):
        skip_if(not self.flags & os.O_RDWR or self.content.removed or self.has_failed or self.excuses)
        self.user.history.append(f"read {self.name}")
        expected = self.staged()
        require_equal("an O_RDWR descriptor does not read the stage", self.name, os.pread(self.descriptor, len(expected) + 4096, 0), expected)
