#include "fs/views/renderer.h"

#include <cstring>

#include "volumes/base/error.h"
#include "volumes/base/mutex.h"

namespace os360 {

namespace {

constexpr std::size_t kPieceSize = 256 * kKibibyte;
constexpr std::size_t kPieceBudget = 72 * kMebibyte;
// A scan keeps only its start, which is what will be read first; the rest would push that out.
constexpr std::uint64_t kKeptFromScan = 64 * kMebibyte;
constexpr std::uint64_t kKeptFromCheapScan = 4 * kMebibyte;
constexpr std::size_t kPieceOverhead = 256;
constexpr std::size_t kMostCursors = 16;

/// Renders about a piece's worth of records into this thread's buffer. Less than kPieceSize means the end.
ByteView renderPiece(RecordSource& source, const Renderer::RenderRun& renderRun) {
  thread_local Bytes buffer;
  const Format format = source.format();
  if (buffer.size() > 4 * kPieceSize) buffer = Bytes();
  std::size_t used = 0;
  while (used < kPieceSize) {
    const auto run = source.next();
    if (!run) break;
    const std::size_t count = format.recfm.fixed() ? run->size() / format.lrecl : 1;
    if (const std::size_t room = used + 3 * run->size() + kDescriptorSize * count + 64; buffer.size() < room)
      buffer.resize(room + kPieceSize / 2);
    used += renderRun(format, *run, count, MutableBytes(buffer).subspan(used));
  }
  return ByteView(buffer).first(used);
}

}  // namespace

class RecordContent final : public Content {
 public:
  RecordContent(Renderer& renderer, RecordOpener open, const FirstPass& pass, Renderer::RenderRun renderRun)
      : renderer_(renderer), open_(std::move(open)), renderRun_(std::move(renderRun)), id_(renderer.nextId_++) {
    const auto source = open_();
    const std::uint64_t kept = pass.isCheapToRepeat ? kKeptFromCheapScan : kKeptFromScan;
    for (Bytes mark;; mark = source->mark()) {
      const ByteView piece = renderPiece(*source, renderRun_);
      if (!piece.empty() && pass.tap) pass.tap(piece);
      if (!piece.empty() && !pass.tap && size_ < kept) keep(starts_.size(), piece);
      if (!piece.empty()) starts_.push_back({size_, std::move(mark)});
      size_ += piece.size();
      if (piece.size() < kPieceSize) break;
    }
  }
  RecordContent(const RecordContent&) = delete;
  RecordContent& operator=(const RecordContent&) = delete;
  ~RecordContent() override { dropCached(); }

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] bool needsVolume() const override { return !frozen_; }
  void expire() override { expired_ = true; }

  std::size_t read(std::uint64_t offset, MutableBytes into) override {
    if (frozen_) return copy_->read(offset, into);
    std::size_t done = 0;
    while (done < into.size() && offset + done < size_) {
      const auto after = std::partition_point(starts_.begin(), starts_.end(),
                                              [&](const Start& each) { return each.offset <= offset + done; });
      const std::size_t index = narrow<std::size_t>(after - starts_.begin()) - 1;
      const auto piece = pieceAt(index);
      const ByteView rest = ByteView(*piece).subspan(offset + done - starts_[index].offset);
      const std::size_t count = std::min(rest.size(), into.size() - done);
      std::memcpy(into.data() + done, rest.data(), count);
      done += count;
      // The kernel has it now, and its memory is better used, still warm, for a piece to come.
      if (count == rest.size()) renderer_.pieces_.erase({id_, index});
    }
    return done;
  }

  void freeze() override {
    if (frozen_ || expired_) return;
    auto copy = copyOf(*this);
    const Lock lock(mutex_);
    if (frozen_) return;
    copy_ = std::move(copy);
    frozen_ = true;
    dropCached();
  }

 private:
  struct Start {
    std::uint64_t offset;
    Bytes mark;
  };

  void dropCached() {
    renderer_.pieces_.erase({id_, 0}, {id_, SIZE_MAX});
    if (starts_.size() > 1) renderer_.cursors_.erase({id_, 0}, {id_, SIZE_MAX});
  }

  std::shared_ptr<const Bytes> keep(std::size_t index, ByteView rendered) {
    auto piece = std::make_shared<const Bytes>(toBytes(rendered));
    renderer_.pieces_.insert({id_, index}, piece, piece->size() + kPieceOverhead);
    return piece;
  }

  [[noreturn]] static void failChanged() {
    fail(Fault::Io, "another program changed it while it was being read; open it again");
  }

  std::shared_ptr<const Bytes> pieceAt(std::size_t index) {
    if (auto piece = renderer_.pieces_.find({id_, index})) return piece;
    const Lock lock(mutex_);
    if (auto piece = renderer_.pieces_.find({id_, index})) return piece;
    if (expired_) failChanged();
    std::shared_ptr<RecordSource> source = renderer_.cursors_.find({id_, index});
    renderer_.cursors_.erase({id_, index});
    if (!source) {
      source = open_();
      if (index > 0) source->resume(starts_[index].mark);
    }
    const ByteView rendered = renderPiece(*source, renderRun_);
    const bool last = index + 1 == starts_.size();
    if (starts_[index].offset + rendered.size() != (last ? size_ : starts_[index + 1].offset)) failChanged();
    if (!last) renderer_.cursors_.insert({id_, index + 1}, source, 1);
    return keep(index, rendered);
  }

  Renderer& renderer_;
  RecordOpener open_;
  Renderer::RenderRun renderRun_;
  std::uint64_t id_;
  std::uint64_t size_ = 0;
  std::vector<Start> starts_;
  Mutex mutex_;                    ///< Lets one thread at a time use a cursor.
  std::shared_ptr<Content> copy_;  ///< Set once, before frozen_ is.
  std::atomic<bool> frozen_ = false;
  std::atomic<bool> expired_ = false;
};

Renderer::Renderer() : pieces_(kPieceBudget), cursors_(kMostCursors) {}

std::shared_ptr<Content> Renderer::render(RecordOpener open, const FirstPass& pass, RenderRun renderRun) {
  return std::make_shared<RecordContent>(*this, std::move(open), pass, std::move(renderRun));
}

}  // namespace os360
