#include "fs/views/content.h"

namespace os360 {

namespace {

class SpooledContent final : public Content {
 public:
  explicit SpooledContent(std::shared_ptr<const Spool> spool) : spool_(std::move(spool)) {}
  [[nodiscard]] std::uint64_t size() const override { return spool_->size(); }
  std::size_t read(std::uint64_t offset, MutableBytes into) override { return spool_->read(offset, into); }

 private:
  std::shared_ptr<const Spool> spool_;
};

}  // namespace

void Content::forEachPiece(const std::function<void(ByteView)>& take) {
  Bytes buffer(std::min<std::uint64_t>(size(), 256 * kKibibyte));
  for (std::uint64_t offset = 0; offset < size(); offset += buffer.size())
    take(ByteView(buffer).first(read(offset, buffer)));
}

bool Content::equals(Content& other) {
  bool same = size() == other.size();
  std::uint64_t offset = 0;
  forEachPiece([&](ByteView piece) {
    Bytes theirs(piece.size());
    offset += other.read(offset, theirs);
    same = same && sameBytes(piece, theirs);
  });
  return same;
}

std::shared_ptr<Content> spooledContent(std::shared_ptr<const Spool> spool) {
  return std::make_shared<SpooledContent>(std::move(spool));
}

std::shared_ptr<Content> copyOf(Content& content) {
  auto spool = std::make_shared<Spool>();
  content.forEachPiece([&spool](ByteView piece) { spool->append(piece); });
  return spooledContent(std::move(spool));
}

std::shared_ptr<Content> textContent(std::string_view text) {
  auto spool = std::make_shared<Spool>();
  spool->append(asBytes(text));
  return spooledContent(std::move(spool));
}

}  // namespace os360
