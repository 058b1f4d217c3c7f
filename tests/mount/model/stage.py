"""The model of unsaved changes: a list that is played over the saved bytes, so that one writer's can be taken out."""
from typing import NamedTuple


class Change(NamedTuple):
    """A write at `offset`, which is None for an append, or with no `data` a truncation to `offset`."""

    writer: object
    offset: int | None
    data: bytes | None = None

    def apply(self, staged):
        if self.data is None:
            return staged[:self.offset]
        offset = len(staged) if self.offset is None else self.offset
        return staged[:offset] + self.data + staged[offset + len(self.data):]


class Stage:
    def __init__(self):
        self.writers = []
        self.changes = []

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

    def undo(self, writer):
        self.changes = self.made_by_others(writer)

    def played_over(self, saved):
        for change in self.changes:
            saved = change.apply(saved)
        return saved
