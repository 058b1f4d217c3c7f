#pragma once

#include "fs/store/entry.h"

namespace os360 {

/// Under -o unnum a save takes its sequence numbers from the old records, but a file may be replaced in steps: emptied
/// and then written, or written by several programs through one descriptor. So the records are remembered for a few
/// seconds when a file shrinks. Returns them for a save that goes on from there, and otherwise nothing.
RecordOpener earlierLines(Change& change, const Entry& entry, const Save& save);

/// The records that a save is to be parsed against: those that it inherits if it fits them, or else `present`.
RecordOpener recordsToReplace(Change& change, const std::string& name, const Save& save, const Format& format,
                              RecordOpener present);

}  // namespace os360
