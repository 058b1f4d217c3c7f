#pragma once

#include "fs/store/staged_attributes.h"
#include "fs/store/staged_object.h"
#include "fs/store/writer.h"

namespace os360 {

/// Where all writers of one object meet, by whatever path they came. It behaves as a local file does, and each close
/// saves the edits up to that writer's last. A stage without an entry is a file that lives only in memory.
/// Thread-safe, for callers that have no Access.
class Stage {
 public:
  struct Opening {
    bool creates = false;
    bool truncates = false;
    bool reads = false;
    bool synchronous = false;       ///< Each write is saved at once.
    bool bringsAttributes = false;  ///< It may set the format after it has written, as cp -a does.
  };
  /// Stores a save, and returns the object that it became.
  using Storing = std::function<std::shared_ptr<Entry>(Change&, const Save&)>;

  explicit Stage(Store& store) : store_(store), object_(store, *this) {}

  /// Throws unless the user may write the object, and if even an empty file could not be created.
  std::shared_ptr<Writer> open(UserId user, const View& view, Opening opening);
  /// A descriptor that only reads.
  std::shared_ptr<Writer> openToRead(UserId user, const View& view);

  std::uint64_t size(const Writer& writer);
  std::size_t read(const Writer& writer, std::uint64_t offset, MutableBytes into);
  /// Without an offset it appends. If it fails, all that this writer has not saved is undone.
  void write(Writer& writer, std::optional<std::uint64_t> offset, ByteView bytes);
  void resize(Writer& writer, std::uint64_t size);
  /// Makes its bytes those of a file of the mount.
  void copy(Writer& writer, std::shared_ptr<Content> bytes, Origin origin);

  /// One close() of perhaps several. It saves, unless the writer has only created or emptied the file: a shell's `>`
  /// closes once before the first write. Even then it throws if an empty file could not be stored.
  /// Returns the objects that are left to be changed if this close was the last.
  std::vector<ObjectId> flush(Writer& writer);
  /// Saves whatever the writer has done.
  void save(Writer& writer);
  /// Ends the descriptor, and undoes all that it has not saved.
  void close(Writer& writer);
  /// Opens it, lets `write` use the descriptor, saves and closes.
  void writeWhole(UserId user, const View& view, Opening opening, const std::function<void(Writer&)>& write);

  /// Whether it has edits to be saved. It never waits.
  [[nodiscard]] bool isDirty() const { return dirty_; }
  /// Rises when the saved content changes. It never waits.
  [[nodiscard]] std::uint64_t generation() const { return generation_; }
  /// When it was last written or given a time; nothing if the saved object's time holds.
  [[nodiscard]] std::optional<std::time_t> modified() const;
  /// Returns false if there is nothing unsaved that could take the time.
  bool setModified(std::time_t when);
  /// The attributes that a file is given before it is saved.
  [[nodiscard]] Attributes attributes() const;
  void setAttribute(UserId user, const std::string& name, const std::string& value);
  /// Takes an attribute only as telling of the source of the bytes that are being written.
  void describeSource(const std::string& name, const std::string& value);

  /// Makes it a file in memory, which keeps the content and the origin of its object and leaves that as it is.
  /// Returns the object, if that has been stored.
  std::shared_ptr<Entry> detach(UserId user, const View& view);
  /// Makes a file that was never saved one in memory. Returns false if it has been saved.
  bool discardUnsaved();
  /// Whether it has been written since then.
  [[nodiscard]] bool changedInMemory() const;
  /// Gives all its bytes to `storing`, and is from then on the stage of what that returns.
  void saveAs(UserId user, const View& view, const Storing& storing);

 private:
  friend class Stages;

  /// Holds the object's volume, and then learns of any change to it. Null for a file in memory.
  std::shared_ptr<Entry> holdEntry(Access& access) OS360_REQUIRES(mutex_);
  void catchUp() OS360_REQUIRES(mutex_);
  /// Null if the writer sees just what is saved.
  Patchwork* draftFor(const Writer& writer) OS360_REQUIRES(mutex_);

  void edit(Writer& writer, const std::function<Edit()>& make) OS360_REQUIRES(mutex_);
  void checkFromTheTop(const Writer& writer, const Edit& last) OS360_REQUIRES(mutex_);
  void checkLiveLibrary(Writer& writer) OS360_REQUIRES(mutex_);
  void refuse(Writer& writer, const Error& error, Writer::State state) OS360_REQUIRES(mutex_);
  void saveEditsOf(Writer& writer) OS360_REQUIRES(mutex_);
  void commit(UserId user, const View& view, std::size_t count, const Writer* checkedBy, const Storing& storing)
      OS360_REQUIRES(mutex_);

  Store& store_;
  std::atomic<bool> dirty_ = false;
  std::atomic<std::uint64_t> generation_ = 0;

  mutable Mutex mutex_;
  StagedObject object_ OS360_GUARDED_BY(mutex_);
  Draft draft_ OS360_GUARDED_BY(mutex_);
  std::uint64_t knownGeneration_ OS360_GUARDED_BY(mutex_) = 0;
  std::uint64_t outsideChanges_ OS360_GUARDED_BY(mutex_) = 0;  ///< Saves of its object that did not go through it.
  const View* editedView_ OS360_GUARDED_BY(mutex_) = nullptr;
  std::uint64_t writersSoFar_ OS360_GUARDED_BY(mutex_) = 0;
  std::set<WriterId> editors_ OS360_GUARDED_BY(mutex_);  ///< The first two writers to edit it.
  std::optional<std::time_t> modified_ OS360_GUARDED_BY(mutex_);
  bool timeIsGiven_ OS360_GUARDED_BY(mutex_) = false;
  std::optional<std::chrono::steady_clock::time_point> created_ OS360_GUARDED_BY(mutex_);  ///< Until its first save.
  WriterId lastSaver_ OS360_GUARDED_BY(mutex_){};
  StagedAttributes attributes_ OS360_GUARDED_BY(mutex_);
  bool changedInMemory_ OS360_GUARDED_BY(mutex_) = false;
  std::optional<Error> lostWrite_ OS360_GUARDED_BY(mutex_);  ///< Of a file in memory, which must then not be stored.
};

}  // namespace os360
