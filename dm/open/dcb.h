#pragma once

#include "dm/job/task.h"
#include "dm/open/buffer_pool.h"
#include "dm/open/pending_output.h"
#include "volumes/base/error.h"
#include "volumes/base/mutex.h"

namespace os360 {

enum class OpenMode { Input, Output, Update };
enum class LabelGroup { Header, Trailer };

/// The data control block as a program declares it: which DD it means, and what the program itself knows.
struct Dcb {
  std::string ddname;
  DcbAttributes attributes;
  /// The label exit for input: called with each 80-byte user label.
  std::function<void(LabelGroup, ByteView)> readUserLabel;
  /// The label exit for output: returns the last 76 bytes of each of up to eight user labels.
  std::function<std::vector<Bytes>(LabelGroup)> makeUserLabels;
  /// Goes in the directory entry when CLOSE stows the member that the DD names.
  Bytes memberUserData;
  /// From BUILD or GETPOOL. Without one, the system provides buffers by BUFNO and BUFL.
  std::shared_ptr<BufferPool> pool;
  /// The DCB exit: sees the attributes that OPEN has merged, and may change them.
  std::function<void(DcbAttributes&)> openExit;
  /// EODAD: called whenever a GET or CHECK finds the end of the data.
  std::function<void()> endOfDataExit;
  /// SYNAD: told of a block that cannot be read or written. Its answer overrides EROPT; output always fails.
  std::function<ErrorOption(const Error&)> errorExit;
};

/// A DCB that OPEN has completed from the program, the DD and the label, in that order.
class OpenDcb {
 public:
  OpenDcb(Task& task, Dcb dcb, OpenMode mode);

  [[nodiscard]] Task& task() const { return task_; }
  [[nodiscard]] System& system() const { return task_.system(); }
  [[nodiscard]] Jfcb& jfcb() const { return *jfcb_; }
  [[nodiscard]] const Dcb& declared() const { return declared_; }
  [[nodiscard]] OpenMode mode() const { return mode_; }
  [[nodiscard]] const DcbAttributes& attributes() const { return attributes_; }
  /// Valid after merge().
  [[nodiscard]] const Format& format() const { return format_; }
  /// What CLOSE will commit. Copies of an OpenDcb share it.
  [[nodiscard]] PendingOutput& pending() const { return *pending_; }

  /// Takes what is still missing from `label`, derives the rest, and for output checks the result.
  void merge(const DcbAttributes& label, std::uint32_t preferredBlock, std::uint32_t largestBlock);
  /// Turns to another DD of its concatenation, whose label merge() then checks against the first.
  void turnTo(Jfcb& jfcb) { jfcb_ = &jfcb; }
  /// The disk that is number `index` in the DD's list; throws Fault::NotMounted.
  [[nodiscard]] DiskVolume& disk(std::size_t index) const;
  /// The data set's label there, once its kind, password and expiry date allow this mode.
  [[nodiscard]] DataSetLabel openLabel(std::size_t index) const;
  /// A DEB with the rights of this mode and the priority of the task.
  [[nodiscard]] Deb makeDeb(Ucb& ucb, std::vector<Extent> extents = {}) const;

 private:
  Task& task_;
  Jfcb* jfcb_;
  Dcb declared_;
  OpenMode mode_;
  DcbAttributes attributes_;
  Format format_;
  bool merged_ = false;
  std::shared_ptr<PendingOutput> pending_;
};

/// An open data set. Constructing one is OPEN, and destroying it is CLOSE; only close() reports a failure, which the
/// destructor can but log. While an exception passes, output is abandoned instead. One thread uses it at a time,
/// unless its class says otherwise.
class AccessMethod {
 public:
  AccessMethod(const AccessMethod&) = delete;
  AccessMethod& operator=(const AccessMethod&) = delete;
  virtual ~AccessMethod();

  /// CLOSE. Outside a Transaction this also commits.
  void close();
  /// Stops, and rolls back the output that CLOSE would have committed. A CLOSE that fails does the same.
  void abandon();

  [[nodiscard]] const OpenDcb& dcb() const { return dcb_; }
  [[nodiscard]] const Format& format() const { return dcb_.format(); }
  /// Its buffers, for GETBUF and FREEBUF: the DCB's pool, or else one of BUFNO buffers of BUFL bytes, by default eight
  /// that hold a block and its key. Thread-safe.
  [[nodiscard]] BufferPool& pool();

 protected:
  AccessMethod(Task& task, Dcb dcb, OpenMode mode);

  /// Every concrete class calls this from its destructor.
  void closeQuietly() noexcept;
  /// Throws unless it is still open.
  void requireOpen() const;
  [[nodiscard]] OpenDcb& openDcb() { return dcb_; }
  [[nodiscard]] Ios& ios() const;

  /// Takes the end-of-data exit.
  void endOfData() const;
  /// Takes the error exit, and returns what it or EROPT wants done.
  [[nodiscard]] ErrorOption errorOption(const Error& error) const;
  /// Runs `action`, whose errors cannot be skipped: the error exit is told, and they are thrown all the same.
  template <typename Action>
  auto tellingErrors(const Action& action) const {
    try {
      return action();
    } catch (const Error& error) {
      static_cast<void>(errorOption(error));
      throw;
    }
  }

  /// Waits for its outstanding requests.
  virtual void quiesce() {}
  /// Writes what is buffered, and the labels.
  virtual void finish() {}

 private:
  bool leaveTask();

  OpenDcb dcb_;
  Mutex poolMutex_;
  std::shared_ptr<BufferPool> pool_ OS360_GUARDED_BY(poolMutex_);
  bool open_ = true;
  int exceptionsAtOpen_ = std::uncaught_exceptions();
};

}  // namespace os360
