#include "fs/store/legacies.h"

#include "fs/views/sequence_numbers.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

void Legacy::keepRecords(const RecordOpener& open, bool hidesNumbers) {
  constexpr std::size_t kMostBytes = 8 * kMebibyte;
  try {
    if (!format.recfm.undefined() && !(hidesNumbers && NumberField::in(*open()))) return;
    auto kept = std::make_shared<PackedRecords>();
    forEachRecord(*open(), [&kept](ByteView record) {
      kept->add(record);
      if (kept->bytes() + sizeof(std::size_t) * kept->size() > kMostBytes)
        fail(Fault::TooLarge, "it is too large to keep");
    });
    records = std::move(kept);
  } catch (const Error&) {
    // What is damaged or large must still be removable.
  }
}

RecordOpener Legacy::oldRecords() const {
  if (!records) return {};
  RecordSpool spool;
  records->forEach([&spool](ByteView record) { spool.add(record); });
  return [format = format, spool] { return spooledRecords(format, spool); };
}

bool isBackupSuffix(std::string_view suffix) {
  return std::ranges::count(std::array{"BAK", "BACKUP", "OLD", "ORIG", "REJ"}, upperCase(suffix)) > 0;
}

void Legacies::leave(const ObjectId& id, const std::shared_ptr<const Legacy>& legacy) {
  const std::size_t records =
      legacy->records ? legacy->records->bytes() + sizeof(std::size_t) * legacy->records->size() : 0;
  left_.insert(
      id, std::make_shared<const Left>(Left{legacy, Clock::now()}),
      kKibibyte + records + sizeof(std::uint32_t) * (legacy->module.blocks ? legacy->module.blocks->size() : 0));
}

std::shared_ptr<const Legacy> Legacies::find(const ObjectId& id, std::optional<Clock::time_point> begun) {
  const auto left = begun ? left_.find(id) : nullptr;
  return left && *begun <= left->when + period_ ? left->legacy : nullptr;
}

void Legacies::uncover(const ObjectId& dataSet) {
  if (areKept()) uncovered_.insert(dataSet, std::make_shared<const Clock::time_point>(Clock::now()), kKibibyte);
}

bool Legacies::isJustUncovered(const ObjectId& dataSet) {
  const auto when = uncovered_.find(dataSet);
  return when && Clock::now() <= *when + period_;
}

}  // namespace os360
