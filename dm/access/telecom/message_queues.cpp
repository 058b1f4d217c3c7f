#include "dm/access/telecom/message_queues.h"

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

// The program's name is blank.
std::string nameAt(ByteView segment, std::size_t offset) {
  return allBytesAre(slice(segment, offset, 8), kEbcdicBlank) ? "" : Name8::decode(segment, offset).text();
}
Bytes nameField(const std::string& name) {
  return name.empty() ? Bytes(8, kEbcdicBlank) : toBytes(Name8::of(name).bytes);
}

/// What leads every segment. The first of a chain alone says whether the message is delivered.
struct SegmentPrefix {
  static constexpr std::size_t kSize = 26;

  std::uint32_t sequence = 0;  ///< 0 in a segment that was never used.
  std::size_t place = 0;       ///< In the chain.
  std::size_t length = 0;      ///< Of the whole message.
  bool delivered = false;
  std::string source;
  std::string destination;

  static SegmentPrefix decode(ByteView segment) {
    return {get32(segment, 0),      get16(segment, 4),   get16(segment, 6),
            get16(segment, 8) != 0, nameAt(segment, 10), nameAt(segment, 18)};
  }
  void encode(MutableBytes segment) const {
    put32(segment, 0, sequence);
    put16(segment, 4, place);
    put16(segment, 6, length);
    put16(segment, 8, delivered ? 1 : 0);
    putBytes(segment, 10, nameField(source));
    putBytes(segment, 18, nameField(destination));
  }
};

constexpr std::size_t kTextSize = SegmentStore::kSegmentSize - SegmentPrefix::kSize;

std::size_t segmentsFor(std::size_t length) { return std::max<std::size_t>(divideUp(length, kTextSize), 1); }

}  // namespace

MessageQueues::MessageQueues(std::unique_ptr<SegmentStore> store) : store_(std::move(store)) {
  std::map<std::uint32_t, std::map<std::size_t, std::size_t>> found;
  for (std::size_t number = store_->size(); number-- > 0;) {
    const SegmentPrefix prefix = SegmentPrefix::decode(store_->read(number));
    if (prefix.sequence == 0) {
      free_.push_back(number);
    } else if (!found[prefix.sequence].emplace(prefix.place, number).second) {
      fail(Fault::Corrupt, "the queues hold segment {} of message {} twice", prefix.place, prefix.sequence);
    }
  }
  for (const auto& [sequence, segments] : found) adopt(sequence, segments);
}

void MessageQueues::adopt(std::uint32_t sequence, const std::map<std::size_t, std::size_t>& segments) {
  lastSequence_ = sequence;
  Chain chain;
  for (const auto& [place, number] : segments) chain.push_back(number);
  const SegmentPrefix head = SegmentPrefix::decode(store_->read(chain.front()));
  if (chain.size() != segmentsFor(head.length) || segments.rbegin()->first != chain.size() - 1) {
    // Part of a delivered message may have been used again.
    if (head.place == 0 && !head.delivered)
      fail(Fault::Corrupt, "message {} in the queues has lost a segment", sequence);
    free_.insert(free_.end(), chain.begin(), chain.end());
    return;
  }
  (head.delivered ? delivered_ : waiting_[head.destination]).insert(sequence);
  if (!head.delivered) undeliveredSegments_ += chain.size();
  chains_[sequence] = std::move(chain);
}

void MessageQueues::makeRoom(std::size_t segments) {
  if (undeliveredSegments_ + segments > store_->size() || lastSequence_ == UINT32_MAX)
    fail(Fault::NoSpace, "the message queues are full; send it again when some have been delivered");
  while (free_.size() < segments) {
    const auto oldest = chains_.extract(delivered_.extract(delivered_.begin()).value());
    free_.insert(free_.end(), oldest.mapped().begin(), oldest.mapped().end());
  }
}

std::uint32_t MessageQueues::add(const std::string& source, const std::string& destination, std::size_t length,
                                 const Fill& fill) {
  const std::size_t count = segmentsFor(length);
  makeRoom(count);
  const Chain chain(free_.rbegin(), free_.rbegin() + narrow<std::ptrdiff_t>(count));
  std::vector<SegmentStore::Change> changes;
  std::vector<MutableBytes> areas;
  for (std::size_t place = 0; place < count; ++place) {
    Bytes& segment = changes.emplace_back(chain[place], Bytes(SegmentStore::kSegmentSize)).second;
    SegmentPrefix{lastSequence_ + 1, place, length, false, source, destination}.encode(segment);
    areas.push_back(
        MutableBytes(segment).subspan(SegmentPrefix::kSize, std::min(kTextSize, length - place * kTextSize)));
  }
  fill(areas);
  store_->write(std::move(changes));
  free_.resize(free_.size() - count);
  undeliveredSegments_ += count;
  chains_[++lastSequence_] = chain;
  waiting_[destination].insert(lastSequence_);
  return lastSequence_;
}

std::optional<Message> MessageQueues::first(const std::string& destination) const {
  const auto queue = waiting_.find(destination);
  if (queue == waiting_.end() || queue->second.empty()) return std::nullopt;
  return retrieve(*queue->second.begin());
}

void MessageQueues::markDelivered(std::uint32_t sequence) {
  const Chain& chain = chains_.at(sequence);
  Bytes segment = store_->read(chain.front());
  SegmentPrefix head = SegmentPrefix::decode(segment);
  head.delivered = true;
  head.encode(segment);
  store_->write({{chain.front(), std::move(segment)}});
  waiting_[head.destination].erase(sequence);
  delivered_.insert(sequence);
  undeliveredSegments_ -= chain.size();
}

std::optional<Message> MessageQueues::retrieve(std::uint32_t sequence) const {
  const auto chain = chains_.find(sequence);
  if (chain == chains_.end()) return std::nullopt;
  const SegmentPrefix head = SegmentPrefix::decode(store_->read(chain->second.front()));
  Message message{sequence, head.source, head.destination};
  for (const std::size_t number : chain->second)
    append(message.text, ByteView(store_->read(number)).subspan(SegmentPrefix::kSize));
  message.text.resize(head.length);
  return message;
}

}  // namespace os360
