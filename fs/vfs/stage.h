#pragma once

#include "fs/tree/node.h"
#include "volumes/base/error.h"

namespace os360 {

/// The bytes of a file that is being written, before they are saved. Thread-safe.
class Stage {
 public:
  static constexpr std::uint64_t kLargest = std::uint64_t{8} << 30U;

  /// Starts from `base`, which is read only when needed; without one it starts empty, and that is a change.
  /// With a `target`, what is written is checked as it comes.
  Stage(const TextCodec& codec, View view, std::optional<DirectoryNode::Target> target, std::shared_ptr<Content> base);

  [[nodiscard]] std::uint64_t size() const;
  std::size_t read(std::uint64_t offset, MutableBytes into);
  /// Without an offset it appends. Once a write has failed, nothing more is taken and nothing is saved.
  void write(std::optional<std::uint64_t> offset, ByteView bytes);
  void resize(std::uint64_t size);
  /// Fills an empty stage with a file of the mount, and returns false if it is not empty.
  bool copyFrom(Content& content, Origin origin);

  [[nodiscard]] std::time_t modified() const;
  void setModified(std::time_t when);
  [[nodiscard]] Xattrs xattrs() const;
  void setXattr(const std::string& name, const std::string& value);

  enum class State {
    Clean,
    Emptied,  ///< Created or truncated, and no more: saved only at the last close.
    Written,
    Refused,  ///< Its save failed; more writes may mend that.
    Failed
  };
  [[nodiscard]] State state() const;
  /// Whether it holds something still to be saved.
  [[nodiscard]] bool pending() const { return state() == State::Emptied || state() == State::Written; }
  /// Throws what made it Refused or Failed.
  void rethrow() const;
  /// Makes it Failed, unless it is already.
  void abandon();
  /// Drops a bare truncation that a later save has overtaken.
  void overtake();
  /// It has been renamed, so what was checked no longer counts.
  void retarget();

  /// Passes the bytes to `store`, and is then Clean, or Refused if that throws. Nothing may write meanwhile.
  void save(UserId user, const std::function<void(const Save&)>& store);

 private:
  void load();
  void change(const std::function<void()>& edit);
  void check(std::uint64_t offset, ByteView bytes);

  const TextCodec& codec_;
  View view_;
  std::optional<DirectoryNode::Target> target_;
  mutable std::recursive_mutex mutex_;
  std::shared_ptr<Content> base_;
  Spool bytes_;
  State state_;
  std::optional<Error> error_;
  std::optional<RecordParser> checker_;
  std::uint64_t checkedTo_ = 0;
  std::uint64_t oldSize_ = 0;  ///< The start of the bytes that is still as it was saved; 0 once that is changed.
  std::optional<Origin> origin_;
  std::time_t modified_ = std::time(nullptr);
  Xattrs xattrs_;
};

}  // namespace os360
