"""The model of unsaved changes: a log that is played over the saved bytes, so that one writer's can be taken out."""
import copy
from typing import NamedTuple


class Change(NamedTuple):
    """A write at `offset`, which is None for an append, or with no `data` a truncation to `offset`."""

    writer: object
    offset: int | None
    data: bytes | None = None

    @property
    def empties(self):
        return self.data is None and self.offset == 0

    def apply(self, staged):
        offset = len(staged) if self.offset is None else self.offset
        start = staged[:offset].ljust(offset, b"\0")
        return start if self.data is None else start + self.data + staged[offset + len(self.data):]


class Command:
    """Stands for the descriptor of a command that opens, changes and closes in one step."""

    is_refused = False

    def __init__(self, view):
        self.view = view


def is_overtaken(writer, changes):
    """Whether the writer has emptied the file, and another has since."""
    emptiers = [change.writer for change in changes if change.empties]
    return writer in emptiers and emptiers[-1] is not writer


class Stage:
    """Its lists are replaced and never changed, so that a shallow copy can try out a change."""

    def __init__(self):
        self.writers = []
        # Those since it last had none.
        self.openings = 0
        self.changes = []
        # Changes that are out of the log until their writer goes on: its save failed, or another's truncation was saved.
        self.aside = []
        # Those who had changes at the last save go on from its very bytes.
        self.last_writers = []
        self.last_bytes = b""

    @property
    def view(self):
        """The view that has unsaved changes, or None."""
        return self.changes[0].writer.view if self.changes else None

    def is_busy_for(self, view):
        return self.view not in (None, view)

    def made_by(self, writer):
        return [change for change in self.changes if change.writer is writer]

    def made_by_others(self, writer):
        return [change for change in self.changes if change.writer is not writer]

    def through(self, writer):
        """What the writer's close saves: the log up to its last change."""
        return self.changes[:max((at + 1 for at, change in enumerate(self.changes) if change.writer is writer), default=0)]

    def set_aside(self, writer):
        self.aside = self.aside + self.made_by(writer)
        self.changes = self.made_by_others(writer)

    def drop_aside(self, writer):
        self.aside = [change for change in self.aside if change.writer is not writer]

    def undo(self, writer):
        self.set_aside(writer)
        self.drop_aside(writer)

    def add(self, change):
        writer, appends = change.writer, change.offset is None
        if not appends and is_overtaken(writer, self.changes) and self.changes[-1].writer is not writer:
            self.drop_aside(writer)
            self.set_aside(writer)
        returning = [each for each in self.aside if each.writer is writer and (writer.is_refused or not appends)]
        self.drop_aside(writer)
        self.changes = [*self.changes, *returning, change]

    def after(self, *changes):
        stage = copy.copy(self)
        for change in changes:
            stage.add(change)
        return stage

    def base(self, writer, saved):
        return self.last_bytes if writer in self.last_writers else saved

    def play(self, changes, saved):
        """The first of the changes decides what they all start from."""
        staged = self.base(changes[0].writer, saved)
        for change in changes:
            staged = change.apply(staged)
        return staged

    def seen_by(self, writer, saved):
        if self.is_busy_for(writer.view):
            return saved
        return self.play(self.changes, saved) if self.changes else self.base(writer, saved)

    def settle(self, changes, data):
        """Notes that `changes` have been saved as `data`. They may include a command's, which were never in the log."""
        self.last_writers, self.last_bytes = [change.writer for change in self.changes], data
        overtaken = set()
        for change in changes:
            if change.empties and is_overtaken(change.writer, changes):
                overtaken.add(change.writer)
            if change.writer in overtaken:
                self.aside = [*self.aside, change]
        self.changes = [change for change in self.changes if not any(change is each for each in changes)]
