#include "fs/views/record_source.h"

#include "dm/access/qsam_reader.h"

namespace os360 {

namespace {

class SpoolSource final : public RecordSource {
 public:
  SpoolSource(const Format& format, RecordSpool records) : format_(format), records_(std::move(records)) {}

  [[nodiscard]] Format format() const override { return format_; }
  std::optional<ByteView> next() override {
    return records_.read(position_, record_) ? std::optional<ByteView>(record_) : std::nullopt;
  }
  [[nodiscard]] Bytes mark() const override {
    Bytes mark(sizeof position_);
    putNumber(mark, 0, mark.size(), position_);
    return mark;
  }
  void resume(ByteView mark) override { position_ = getNumber(mark, 0, mark.size()); }

 private:
  Format format_;
  RecordSpool records_;
  std::uint64_t position_ = 0;
  Bytes record_;
};

class QsamSource final : public RecordSource {
 public:
  QsamSource(System& system, Dd dd, UserId user)
      : task_(system, {user}), reader_(task_, {task_.allocate(std::move(dd)).ddname}) {}

  [[nodiscard]] Format format() const override { return reader_.format(); }
  std::optional<ByteView> next() override { return reader_.format().recfm.fixed() ? reader_.getRun() : reader_.get(); }

  [[nodiscard]] Bytes mark() const override {
    const RecordAddress address = reader_.note();
    Bytes mark(11);
    put16(mark, 0, address.block.volume);
    put32(mark, 2, address.block.ttr.track);
    mark[6] = address.block.ttr.record;
    put32(mark, 7, address.offset);
    return mark;
  }
  void resume(ByteView mark) override {
    reader_.point({{get16(mark, 0), {get32(mark, 2), get8(mark, 6)}}, get32(mark, 7)});
  }

 private:
  Task task_;
  QsamReader reader_;
};

}  // namespace

void forEachRecord(RecordSource& source, const std::function<void(ByteView)>& visit) {
  const Format format = source.format();
  while (const auto run = source.next()) {
    if (!format.recfm.fixed()) visit(*run);
    for (std::size_t at = 0; format.recfm.fixed() && at < run->size(); at += format.lrecl)
      visit(slice(*run, at, format.lrecl));
  }
}

std::unique_ptr<RecordSource> spooledRecords(const Format& format, RecordSpool records) {
  return std::make_unique<SpoolSource>(format, std::move(records));
}

std::unique_ptr<RecordSource> openWithQsam(System& system, Dd dd, UserId user) {
  dd.ddname = "FILE";
  return std::make_unique<QsamSource>(system, std::move(dd), user);
}

}  // namespace os360
