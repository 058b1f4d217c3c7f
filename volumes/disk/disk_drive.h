#pragma once

#include "volumes/channel/device.h"
#include "volumes/disk/disk_commands.h"
#include "volumes/disk/disk_model.h"
#include "volumes/journal/medium.h"

namespace os360 {

/// A count-key-data drive with its control unit. Unlike Hercules it enforces the true capacity of a track.
class DiskDrive final : public Device {
 public:
  /// `source` holds track images and must outlive the drive.
  DiskDrive(PageSource& source, Geometry geometry) : source_(source), geometry_(geometry) {}

  /// Where the access mechanism is. Valid between channel programs.
  [[nodiscard]] Cchh position() const { return position_; }

  void select() override;
  UnitStatus execute(Command command, Transfer& transfer) override;
  void deselect() override;

 private:
  /// What last passed under the head.
  enum class Field { Index, HomeAddress, Count, Key, Data };
  /// Which writes the previous command has made possible.
  enum class Armed { No, AfterHomeAddress, AfterId, AfterKey, AfterFormat };
  /// Sense bits; 0 if all went well.
  using Trouble = unsigned;

  UnitStatus dispatch(Command command, bool multiTrack, Armed armed, Transfer& transfer);
  UnitStatus seek(Command command, Transfer& transfer);
  UnitStatus setFileMask(Transfer& transfer);
  UnitStatus searchHomeAddress(bool multiTrack, Transfer& transfer);
  UnitStatus searchId(Command command, bool multiTrack, Transfer& transfer);
  UnitStatus searchKey(Command command, bool multiTrack, Transfer& transfer);
  UnitStatus readTrackStart(Command command, bool multiTrack, Transfer& transfer);
  UnitStatus readRecord(Command command, bool multiTrack, Transfer& transfer);
  UnitStatus readMultiple(Transfer& transfer);
  UnitStatus update(Command command, Armed armed, Transfer& transfer);
  UnitStatus format(Command command, Armed armed, Transfer& transfer);
  UnitStatus writeHomeAddress(Transfer& transfer);

  void moveTo(Cchh track);
  Trouble nextHead();
  Trouble nextCount(bool multiTrack, bool recordZeroToo);
  Trouble nextSegment();
  [[nodiscard]] bool overflows();
  [[nodiscard]] Count countAt(std::size_t offset);
  ByteView track();
  Bytes& editedTrack();
  void storeTrack();

  PageSource& source_;
  Geometry geometry_;
  Cchh position_;

  Page page_;
  std::optional<Bytes> edited_;
  std::size_t record_ = 0;  ///< The offset of the count field last passed.
  Count count_;
  Field passed_ = Field::Index;
  Armed armed_ = Armed::No;
  unsigned indexPasses_ = 0;
  std::uint32_t formatted_ = 0;  ///< The cost of the track's records so far, while armed AfterFormat.
  ckd::Writes writes_ = ckd::Writes::Records;
  ckd::Seeks seeks_ = ckd::Seeks::All;
  bool maskSet_ = false;

  PageNumber lastRead_ = 0;
  std::size_t tracksInRow_ = 0;
  PageNumber readAheadTo_ = 0;
};

}  // namespace os360
