#pragma once

#include <map>
#include <set>

#include "dm/access/telecom/segment_store.h"
#include "dm/base/names.h"

namespace os360 {

/// A message to or from a terminal. An empty name stands for the program.
struct Message {
  std::uint32_t sequence = 0;  ///< From 1, over all queues.
  std::string source;
  std::string destination;
  Bytes text;  ///< EBCDIC.
};

/// A queue for each destination, of messages that are chains of segments. A delivered message can be retrieved until
/// its segments are needed again, oldest first.
class MessageQueues {
 public:
  /// Fills the areas, which together have the message's length.
  using Fill = std::function<void(std::span<const MutableBytes>)>;

  /// Takes up what the store holds; throws Fault::Corrupt if a message that awaits delivery is not whole.
  explicit MessageQueues(std::unique_ptr<SegmentStore> store);

  /// Returns the sequence number. Throws Fault::NoSpace, without calling `fill`, if too much awaits delivery.
  std::uint32_t add(const std::string& source, const std::string& destination, std::size_t length, const Fill& fill);
  /// The first that awaits delivery there.
  [[nodiscard]] std::optional<Message> first(const std::string& destination) const;
  void markDelivered(std::uint32_t sequence);
  [[nodiscard]] std::optional<Message> retrieve(std::uint32_t sequence) const;

 private:
  using Chain = std::vector<std::size_t>;

  void adopt(std::uint32_t sequence, const std::map<std::size_t, std::size_t>& segments);
  void makeRoom(std::size_t segments);

  std::unique_ptr<SegmentStore> store_;
  std::map<std::uint32_t, Chain> chains_;
  std::map<std::string, std::set<std::uint32_t>> waiting_;
  std::set<std::uint32_t> delivered_;
  Chain free_;
  std::size_t undeliveredSegments_ = 0;
  std::uint32_t lastSequence_ = 0;
};

}  // namespace os360
