#include "fs/views/content.h"

#include <cstring>

#include "dm/access/blocking.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kPieceSize = 256 * kKibibyte;
constexpr std::size_t kPieceBudget = 72 * kMebibyte;
// A scan keeps only its start, which is what will be read first; the rest would push that out.
constexpr std::uint64_t kKeptFromScan = 64 * kMebibyte;
constexpr std::size_t kPieceOverhead = 256;
constexpr std::size_t kMostCursors = 16;

class SpooledContent final : public Content {
 public:
  explicit SpooledContent(std::shared_ptr<const Spool> spool) : spool_(std::move(spool)) {}
  [[nodiscard]] std::uint64_t size() const override { return spool_->size(); }
  std::size_t read(std::uint64_t offset, MutableBytes into) override { return spool_->read(offset, into); }

 private:
  std::shared_ptr<const Spool> spool_;
};

/// Renders about a piece's worth of records into this thread's buffer. Less than kPieceSize means the end.
ByteView renderPiece(RecordSource& source, View view, const TextCodec& codec) {
  thread_local Bytes buffer;
  const Format format = source.format();
  const bool fixed = format.recfm.fixed();
  view = effectiveView(view, format);
  if (buffer.size() > 4 * kPieceSize) buffer = Bytes();
  std::size_t used = 0;
  while (used < kPieceSize) {
    const auto run = source.next();
    if (!run) break;
    const std::size_t count = fixed ? run->size() / format.lrecl : 1;
    const std::size_t length = run->size() / count;
    if (const std::size_t room = used + textRoom(count, length) + kDescriptorSize * count; buffer.size() < room)
      buffer.resize(room + kPieceSize / 2);
    if (view == View::Default) {
      used += codec.render(*run, count, fixed, buffer.data() + used);
    } else if (view == View::Binary) {
      putBytes(buffer, used, *run);
      used += run->size();
    } else if (length + kDescriptorSize > 0xFFFF) {
      fail(Fault::TooLarge, "a record of {} bytes is too long for a length word; use another view", length);
    }
    for (std::size_t i = 0; view == View::Rdw && i < count; ++i, used += kDescriptorSize + length) {
      putBytes(buffer, used, descriptorWord(kDescriptorSize + length));
      putBytes(buffer, used + kDescriptorSize, run->subspan(i * length, length));
    }
  }
  return ByteView(buffer).first(used);
}

}  // namespace

class RecordContent final : public Content {
 public:
  RecordContent(Renderer& renderer, RecordOpener open, View view)
      : renderer_(renderer), open_(std::move(open)), view_(view), id_(renderer.nextId_++) {
    const auto source = open_();
    for (Bytes mark;; mark = source->mark()) {
      const ByteView piece = renderPiece(*source, view_, renderer_.codec_);
      if (!piece.empty() && size_ < kKeptFromScan) keep(starts_.size(), piece);
      if (!piece.empty()) starts_.push_back({size_, std::move(mark)});
      size_ += piece.size();
      if (piece.size() < kPieceSize) break;
    }
  }
  RecordContent(const RecordContent&) = delete;
  RecordContent& operator=(const RecordContent&) = delete;
  ~RecordContent() override { dropCached(); }

  [[nodiscard]] std::uint64_t size() const override { return size_; }

  std::size_t read(std::uint64_t offset, MutableBytes into) override {
    if (frozen_) return frozen_->read(offset, into);
    std::size_t done = 0;
    while (done < into.size() && offset + done < size_) {
      const auto start = std::partition_point(starts_.begin(), starts_.end(),
                                              [&](const Start& each) { return each.offset <= offset + done; }) -
                         1;
      const auto piece = pieceAt(narrow<std::size_t>(start - starts_.begin()));
      const ByteView rest = ByteView(*piece).subspan(offset + done - start->offset);
      const std::size_t count = std::min(rest.size(), into.size() - done);
      std::memcpy(into.data() + done, rest.data(), count);
      done += count;
      // The kernel has it now, and its memory is better used, still warm, for a piece to come.
      if (count == rest.size()) renderer_.pieces_.erase({id_, narrow<std::size_t>(start - starts_.begin())});
    }
    return done;
  }

  void freeze() override {
    if (frozen_) return;
    auto spool = std::make_unique<Spool>();
    copyTo(*spool);
    frozen_ = std::move(spool);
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

  std::shared_ptr<const Bytes> pieceAt(std::size_t index) {
    if (auto piece = renderer_.pieces_.find({id_, index})) return piece;
    const std::lock_guard lock(mutex_);
    if (auto piece = renderer_.pieces_.find({id_, index})) return piece;
    std::shared_ptr<RecordSource> source = renderer_.cursors_.find({id_, index});
    renderer_.cursors_.erase({id_, index});
    if (!source) {
      source = open_();
      if (index > 0) source->resume(starts_[index].mark);
    }
    const ByteView rendered = renderPiece(*source, view_, renderer_.codec_);
    const bool last = index + 1 == starts_.size();
    if (starts_[index].offset + rendered.size() != (last ? size_ : starts_[index + 1].offset))
      fail(Fault::Io, "another program changed it while it was being read; open it again");
    if (!last) renderer_.cursors_.insert({id_, index + 1}, source, 1);
    return keep(index, rendered);
  }

  Renderer& renderer_;
  RecordOpener open_;
  View view_;
  std::uint64_t id_;
  std::uint64_t size_ = 0;
  std::vector<Start> starts_;
  std::mutex mutex_;
  std::unique_ptr<Spool> frozen_;
};

void Content::copyTo(Spool& spool) {
  Bytes buffer(std::min<std::uint64_t>(size(), kMebibyte));
  for (std::uint64_t offset = 0; offset < size(); offset += buffer.size())
    spool.append(ByteView(buffer).first(read(offset, buffer)));
}

std::shared_ptr<Content> spooledContent(std::shared_ptr<const Spool> spool) {
  return std::make_shared<SpooledContent>(std::move(spool));
}

std::shared_ptr<Content> textContent(std::string_view text) {
  auto spool = std::make_shared<Spool>();
  spool->append(asBytes(text));
  return spooledContent(std::move(spool));
}

Renderer::Renderer(const TextOptions& options) : codec_(options), pieces_(kPieceBudget), cursors_(kMostCursors) {}

std::shared_ptr<Content> Renderer::render(RecordOpener open, View view) {
  return std::make_shared<RecordContent>(*this, std::move(open), view);
}

}  // namespace os360
