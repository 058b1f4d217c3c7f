"""Steps that hold a descriptor open for reading. It must keep the version that it opened."""
import os
from typing import NamedTuple

from . import xmit
from .compare import has_xmit_form
from .faults import require_equal, skip_if
from .records import VIEWS, XMIT, Format, render
from .world import DataSet

MOST_READERS = 4


class Reader(NamedTuple):
    name: str
    descriptor: int
    data_set: DataSet
    format: Format
    view: str
    expected: object


def hold_reader(user):
    skip_if(len(user.readers) >= MOST_READERS)
    data_set, place = user.pick_file()
    view = user.pick(VIEWS)
    skip_if(view == XMIT and not has_xmit_form(data_set))
    expected = data_set.transmitted() if view == XMIT else render(data_set.format, view, data_set.files()[place.member])
    path, name = user.path(view, place), f"r{len(user.history) + 1}"
    user.call(f"open {path} O_RDONLY as {name}",
              lambda: user.readers.append(Reader(name, os.open(path, os.O_RDONLY), data_set, data_set.format, view, expected)))


def read_whole(user, reader):
    user.history.append(f"read {reader.name}")
    size = os.fstat(reader.descriptor).st_size
    if reader.view != XMIT:
        require_equal("a reader's size changes", reader.name, size, len(reader.expected))
    data = os.pread(reader.descriptor, size + 4096, 0)
    require_equal("a reader's size changes", reader.name, size, len(data))
    found = xmit.received(reader.format, data) if reader.view == XMIT else data
    require_equal("a reader's content changes", reader.name, found, reader.expected)


def read_part(user):
    reader = user.pick(user.readers)
    skip_if(reader.view == XMIT)
    offset = user.random.randint(0, len(reader.expected))
    user.history.append(f"read {reader.name} at {offset}")
    require_equal("a reader's content changes", reader.name, os.pread(reader.descriptor, 500, offset), reader.expected[offset:offset + 500])


def close_reader(user):
    reader = user.pick(user.readers)
    read_whole(user, reader)
    user.readers.remove(reader)
    user.call(f"close {reader.name}", lambda: os.close(reader.descriptor))


STEPS = {hold_reader: 4, read_part: 2, close_reader: 3}
