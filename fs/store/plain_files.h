#pragma once

#include "fs/store/entry.h"

namespace os360 {

// Most tools replace a file by writing a new one under some valid name, and renaming that. The new one is plain: it
// was made of bytes alone, and has the format and the directory data that it has only for want of better.

/// Notes that the object has been stored as `records` of that format, and is plain.
void notePlainSave(Change& change, const ObjectId& id, const Save& save, const Format& format,
                   const ParsedRecords& records);

/// If `source` is plain and `target` absorbs such files, saves its bytes there as cp would, and removes it. Returns
/// what the target then is, or else null.
std::shared_ptr<Entry> absorbIfPlain(Change& change, Entry& source, Entry& target);

}  // namespace os360
