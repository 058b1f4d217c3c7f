#pragma once

#include <memory>

#include "dm/vtoc/dscb.h"

namespace os360 {

struct ClusterDefinition;

/// SPACE=
struct Space {
  SpaceUnit unit = SpaceUnit::Tracks;
  std::uint32_t primary = 0;
  std::uint32_t secondary = 0;
  std::uint32_t directoryBlocks = 0;  ///< More than 0 makes a new data set partitioned.
  std::uint32_t blockLength = 0;      ///< With SpaceUnit::Blocks.
  bool release = false;               ///< RLSE
  bool contiguous = false;            ///< CONTIG
};

/// DISP=
enum class Status { New, Old, Shared, Mod };
enum class Disposition { Keep, Delete, Catalog, Uncatalog };

enum class LabelType { Standard, StandardAndUser, None };

/// A data definition: what a DD statement says. Names are in capitals.
struct Dd {
  std::string ddname;
  std::string dsname;
  std::string member;
  std::optional<int> generation;  ///< A relative generation of the group `dsname`.
  Status status = Status::Shared;
  Disposition normalEnd = Disposition::Keep;
  std::optional<Disposition> abnormalEnd;  ///< By default as for a normal end.
  std::vector<std::string> volumes;        ///< If empty, the catalog says, or for a new data set any disk with room.
  std::string unit;                        ///< A device type or class that limits that choice, or a unit's name.
  std::optional<Space> space;
  DcbAttributes dcb;
  LabelType labels = LabelType::Standard;
  std::uint32_t sequence = 0;  ///< On a tape, from 1; 0 means as catalogued, or else 1.
  Date expires;
  Protection protection = Protection::None;  ///< Of a new data set.

  /// If more than 0, output that runs out of space takes up to this many more tracks, or as few as the volume has,
  /// in place of the secondary quantity. CLOSE gives back those it did not use. If that quantity is 0, or no further
  /// extent can be had, the data set grows in place or moves whole.
  std::uint32_t growBy = 0;
  /// Output that runs out of space fails instead of taking the secondary quantity.
  bool fixedSpace = false;

  /// DUMMY: input is empty, and output is thrown away.
  bool dummy = false;
  /// Its data set is read after that of the DD before it, whose name it shares.
  bool concatenated = false;
  /// DCB= a catalogued data set, or "*.DDNAME" for an earlier DD: gives the attributes that `dcb` lacks.
  std::string dcbFrom;
  /// VOL=REF=, in the same two forms: gives the volumes.
  std::string volumesFrom;

  /// Output is opened and closed inside one Transaction, which the program gives up if it fails. It then need not be
  /// held back until CLOSE, which saves a copy of it.
  bool undoneByCaller = false;
  /// The time that the labels of a new data set on tape are to keep.
  std::optional<std::time_t> changed;
  /// What the catalog says of a VSAM cluster, which has no label. A DD that names no volume gets it from there.
  std::shared_ptr<const ClusterDefinition> cluster;
};

/// Where a catalogued data set is.
struct CatalogedVolume {
  std::uint32_t deviceType = 0;
  std::string serial;
  std::uint16_t sequence = 0;  ///< On a tape.

  [[nodiscard]] bool isTape() const { return (deviceType & 0xFF00U) == 0x8000; }
  bool operator==(const CatalogedVolume&) const = default;
};

enum class UserId : std::uint32_t;

/// What data management needs of a catalog.
class Locator {
 public:
  virtual ~Locator() = default;

  struct Location {
    std::string dsname;  ///< With an alias replaced by the true name.
    std::vector<CatalogedVolume> volumes;
    std::shared_ptr<const ClusterDefinition> cluster;  ///< Null unless it is a VSAM cluster or path.
  };
  struct Generation {
    std::string dsname;
    DcbAttributes model;  ///< From the group's model label.
  };

  virtual std::optional<Location> locate(const std::string& dsname) = 0;
  /// The absolute name of a relative generation; throws Fault::NotFound.
  virtual Generation generation(const std::string& group, int relative) = 0;
  /// Adds or replaces an entry, building missing levels. Generations that roll off are scratched as `user`.
  virtual void catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) = 0;
  virtual void uncatalog(const std::string& dsname) = 0;
};

}  // namespace os360
