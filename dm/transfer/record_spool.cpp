#include "dm/transfer/record_spool.h"

namespace os360 {

void RecordSpool::add(ByteView record) {
  std::array<std::uint8_t, 4> length{};
  put32(length, 0, record.size());
  spool_->append(length);
  spool_->append(record);
}

bool RecordSpool::read(std::uint64_t& position, Bytes& record) const {
  std::array<std::uint8_t, 4> length{};
  if (spool_->read(position, length) == 0) return false;
  record.resize(get32(length, 0));
  position += length.size() + spool_->read(position + length.size(), record);
  return true;
}

void RecordSpool::forEach(const PutRecord& visit) const {
  Bytes record;
  for (std::uint64_t position = 0; read(position, record);) visit(record);
}

}  // namespace os360
