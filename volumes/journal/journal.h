#pragma once

#include <map>
#include <optional>

#include "volumes/journal/page_store.h"

namespace os360 {

/// The write-ahead log beside an image; docs/journal.md gives the format. Not thread-safe, except read().
class Journal {
 public:
  static constexpr std::uint32_t kVersion = 1;

  /// Where one version of a page lies in the journal.
  struct Frame {
    std::uint64_t offset = 0;
    std::uint32_t length = 0;
    bool packed = false;
  };
  using Frames = std::map<PageNumber, Frame>;

  struct Recovery {
    Frames frames;               ///< The last committed version of every page.
    bool imageUnchanged = true;  ///< False if the frames must not be applied.
    std::string decision;        ///< The decision file that settled its last transaction, if any.
    std::string missingImage;    ///< Set if the last transaction's fate is recorded beside an image that is not there.

    /// Why the frames are not applied unless the user insists, or empty.
    [[nodiscard]] std::string obstacle() const;
  };

  static constexpr std::string_view kSuffix = ".os360fs-journal";
  static std::string pathFor(const std::string& image) { return image + std::string(kSuffix); }

  /// Starts a journal for `files` as they are now.
  static Journal create(Host& host, const std::vector<File*>& files);
  /// Opens the journal that a crash left. Throws Fault::Unsupported for a later version.
  static std::pair<Journal, Recovery> recover(Host& host, const std::vector<File*>& files, FileAccess access);

  Frame append(PageNumber number, ByteView bytes, bool packed);
  /// Makes the open transaction depend on the existence of the file `decision`.
  void prepare(const std::string& decision);
  void commit();
  /// Drops everything after the last commit.
  void rollback();
  /// Records durably that the image is being written at about this time.
  void markCheckpoint();
  void sync();
  void remove();

  [[nodiscard]] Bytes read(const Frame& frame) const { return file_->readExactly(frame.offset, frame.length); }
  [[nodiscard]] std::uint64_t size() const { return end_.offset; }

 private:
  enum class Kind : std::uint32_t { Page = 1, PackedPage = 2, Commit = 3, Prepare = 4, Checkpoint = 5 };
  struct Position {
    std::uint64_t offset = 0;
    std::uint64_t checksum = 0;  ///< Of all that lies before.
  };
  struct Record {
    Kind kind;
    std::uint64_t number;
    Bytes payload;
  };

  Journal(Host& host, std::unique_ptr<File> file) : host_(&host), file_(std::move(file)) {}
  void appendRecord(Kind kind, std::uint64_t number, ByteView payload);
  std::optional<Record> nextRecord();
  /// Returns the time of the last checkpoint mark.
  std::optional<std::int64_t> replay(Recovery& recovery);

  Host* host_;
  std::unique_ptr<File> file_;
  Position end_;
  Position committed_;
  bool nameSynced_ = false;
  bool syncFailed_ = false;
};

}  // namespace os360
