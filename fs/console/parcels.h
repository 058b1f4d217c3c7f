#pragma once

#include "fs/names/paths.h"

namespace os360 {

/// One file, directory or link that dsutil put brings.
struct Parcel {
  NodeKind kind = NodeKind::File;
  /// From the folder of the operand that it came with. An operand such as src/. is ".".
  std::string path;
  std::string shownAs;  ///< In messages.
  /// A file's bytes or a link's target. It may be called more than once.
  std::function<std::shared_ptr<Content>()> open;
};

/// Where parcels go.
struct PutTarget {
  std::string path;
  bool isJclName = false;  ///< Its levels are then made as needed, and a directory that becomes it is a library.
};

/// Stores them as cp -r would, all in one transaction. A directory comes before what it holds. `stored` hears the
/// number of bytes so far.
void putParcels(const Tree& tree, UserId user, std::span<const Parcel> parcels, const PutTarget& target,
                const std::function<void(std::uint64_t)>& stored = {});

/// The form in which parcels travel to a daemon, and back again. The second throws Fault::Corrupt.
void packParcel(const Parcel& parcel, const std::function<void(ByteView)>& send);
std::vector<Parcel> unpackParcels(const std::shared_ptr<const Spool>& packed);

}  // namespace os360
