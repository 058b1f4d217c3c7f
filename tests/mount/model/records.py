"""Records, and their bytes in each view."""
import struct
from typing import NamedTuple

TEXT, BINARY, RDW, XMIT = "", ".binary", ".rdw", ".xmit"
RECORD_VIEWS = (TEXT, BINARY, RDW)
VIEWS = (*RECORD_VIEWS, XMIT)
BLANK = b"\x40"


class Format(NamedTuple):
    dsorg: str
    recfm: str
    lrecl: int
    keylen: int = 0

    @property
    def fixed(self):
        return self.recfm[0] == "F"

    @property
    def variable(self):
        return self.recfm[0] == "V"

    @property
    def width(self):
        """The most data in a record. For format U it is what the model writes, not what would fit."""
        if self.fixed:
            return self.lrecl + (self.keylen if self.dsorg == "DA" else 0)
        return self.lrecl - 4 if self.variable else 200

    def meaning(self, view):
        """The view whose bytes `view` shows: some formats have no text."""
        return BINARY if view == TEXT and (self.recfm == "U" or self.dsorg == "DA") else view


CARDS = Format("PS", "FB", 80)


class Unfit(Exception):
    """The bytes make no records of the format."""


def render(form, view, records):
    view = form.meaning(view)
    if view == BINARY:
        return b"".join(records)
    if view == RDW:
        return b"".join(struct.pack(">HH", len(record) + 4, 0) + record for record in records)
    return b"".join((record.rstrip(BLANK) if form.fixed else record) + b"\x25" for record in records).decode("cp037").encode()


def cut(data, lengths):
    records, at = [], 0
    for length in lengths:
        records.append(bytes(data[at:at + length]))
        at += length
    return records


def split_rdw(data):
    records, at = [], 0
    while at < len(data):
        length = int.from_bytes(data[at:at + 2], "big")
        if length < 4 or any(data[at + 2:at + 4]) or at + length > len(data):
            raise Unfit
        records.append(bytes(data[at + 4:at + length]))
        at += length
    return records


def split_text(data):
    try:
        return [line.decode().encode("cp037") for line in data.splitlines()]
    except UnicodeError:
        raise Unfit from None


def parse(form, view, data, old=()):
    """The records that saving `data` over `old` gives, or None if the daemon chooses where they end."""
    view = form.meaning(view)
    if not data:
        return []
    if view == BINARY and form.fixed:
        if len(data) % form.width:
            raise Unfit
        return cut(data, [form.width] * (len(data) // form.width))
    if view == BINARY:
        if len(data) == sum(map(len, old)):
            return cut(data, map(len, old))
        if form.variable:
            raise Unfit
        return None
    records = split_rdw(data) if view == RDW else split_text(data)
    if view == TEXT:
        records = [record[:form.width] + record[form.width:].rstrip(BLANK) for record in records]
        if form.fixed:
            records = [record.ljust(form.width, BLANK) for record in records]
    if form.recfm != "U" and any(len(record) > form.width or form.fixed and len(record) < form.width for record in records):
        raise Unfit
    return records


def fits(form, view, data, old=()):
    try:
        parse(form, view, data, old)
    except Unfit:
        return False
    return True


def default_format(view, data):
    """The format of a new sequential data set. The model writes no line beyond 251 columns."""
    if fits(CARDS, view, data):
        return CARDS
    return Format("PS", "U", 0) if view == BINARY else Format("PS", "VB", 255)


def unblock(form, block):
    if form.fixed:
        return cut(block, [form.lrecl] * (len(block) // form.lrecl))
    return split_rdw(block[4:]) if form.variable else [block]
