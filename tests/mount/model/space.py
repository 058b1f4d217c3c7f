"""Decides whether ENOSPC is believable. It errs on the daemon's side, but not by much."""
import os
import re
from typing import NamedTuple

from .world import DISKS

SPARE_TRACKS = 2
SPARE_LABELS = 2
MOST_EXTENTS = 16
PIECES_IN_AN_ALLOCATION = 5


class Need(NamedTuple):
    """Room for a change on any one of `volumes`. The old content is kept until the new is whole."""

    volumes: list
    size: int = 0
    tracks: int = 0
    cylinders: int = 0
    extents: int = 0
    in_one_piece: bool = False


def need_for(data_set, added=0, volumes=None):
    """What it may take to write the whole data set again, `added` bytes larger, on its own volumes or on others."""
    form = data_set.format
    overhead = 120 if form.recfm in ("F", "U") else 8
    size = sum(len(record) + overhead for content in data_set.contents for record in content.records)
    size += added * (3 if form.recfm in ("F", "U") else 1) + 400 * len(data_set.members)
    allocated = int(data_set.facts.get("space", "TRK,0").split(",")[1])
    return Need(volumes or data_set.volumes or list(DISKS), size, allocated, cylinders=2 * data_set.is_indexed,
                extents=int(data_set.facts.get("extents", 0)), in_one_piece=not data_set.gets_extents)


def is_short(user, need):
    return any(is_short_on(user, volume, need) for volume in need.volumes if volume in DISKS)


def is_short_on(user, volume, need):
    if user.shares_disks:
        return True
    disk, path = DISKS[volume], user.mnt / "volumes" / volume
    status = os.statvfs(path)
    unsaved = sum(not writer.content.stored for writer in user.writers)
    # Blocks of just over half a track waste the rest of it.
    tracks = need.tracks + need.size * 2 // disk.track_bytes + SPARE_TRACKS + unsaved
    if status.f_ffree < SPARE_LABELS + unsaved or status.f_bfree < tracks:
        return True
    if need.extents and need.extents + tracks - need.tracks > MOST_EXTENTS:
        return True
    areas = int(re.search(r"free in (\d+) area", user.shell.run("dsutil", "map", path)[1])[1])
    if need.cylinders:
        return status.f_bfree // areas < (need.cylinders + 1) * disk.cylinder_tracks
    return status.f_bfree * min(areas, 1 if need.in_one_piece else PIECES_IN_AN_ALLOCATION) // areas < tracks
