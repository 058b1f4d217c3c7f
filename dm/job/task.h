#pragma once

#include <deque>

#include "dm/job/dd.h"
#include "dm/system/passwords.h"
#include "volumes/base/mutex.h"

namespace os360 {

class AccessMethod;

/// The job file control block: a DD with its name and volumes resolved.
struct Jfcb : Dd {
  bool created = false;         ///< By this task.
  std::size_t volumesUsed = 0;  ///< By the last output, if there was any.
  Ucb* device = nullptr;        ///< The reader, punch, printer or line that it has instead of volumes.
  Jfcb* next = nullptr;         ///< The DD concatenated to it.
};

/// One job step: its task input/output table, and the DCBs that it has open. Use it from one thread; its DCBs may
/// be used from others.
class Task {
 public:
  struct Options {
    UserId user{};
    std::uint8_t priority = 0;   ///< Of its requests in the channel queues; higher goes first.
    Locator* locator = nullptr;  ///< For DDs that name no volume. It must outlive the task.
    bool warnsOfDamage = true;   ///< Off in a task that reports damage itself.
  };

  explicit Task(System& system) : system_(system) {}
  Task(System& system, const Options& options) : system_(system), options_(options) {}
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  /// Ends the task: abnormally if an exception is passing. Errors are logged; call end() to have them thrown.
  ~Task();

  /// Adds a DD to the table: finds its data set, or allocates a new one, which is temporary if it has no name.
  Jfcb& allocate(Dd dd);
  /// Adds the DDs of a step. If one fails, the step has not run: the data sets just made are scratched, and no
  /// disposition is carried out.
  void allocateAll(std::vector<Dd> dds);
  /// Throws Fault::NotFound, code 130.
  [[nodiscard]] Jfcb& jfcb(const std::string& ddname);

  /// Closes its DCBs, purges its requests and carries out the dispositions.
  void end();
  /// Purges its requests, abandons its DCBs and carries out the dispositions for an abnormal end.
  void abort();

  [[nodiscard]] System& system() const { return system_; }
  [[nodiscard]] UserId user() const { return options_.user; }
  [[nodiscard]] std::uint8_t priority() const { return options_.priority; }
  [[nodiscard]] bool warnsOfDamage() const { return options_.warnsOfDamage; }

 private:
  friend class AccessMethod;

  /// What the end of the task needs of an open DCB.
  struct OpenEntry {
    const AccessMethod* method;
    std::function<void()> close;
    std::function<void()> abandon;
  };

  void noteOpened(OpenEntry entry);
  void noteClosed(const AccessMethod* method);
  std::optional<OpenEntry> lastOpened();

  Locator& locator(const std::string& dsname) const;
  Jfcb resolve(const std::string& reference);
  void followReferences(Jfcb& jfcb);
  void assign(Jfcb& jfcb);
  bool locate(Jfcb& jfcb);
  void create(Jfcb& jfcb);
  void dispose(const Jfcb& jfcb, Disposition disposition);

  System& system_;
  Options options_;
  std::deque<Jfcb> jfcbs_;  ///< The task input/output table.
  Mutex mutex_;
  std::vector<OpenEntry> open_ OS360_GUARDED_BY(mutex_);
  int exceptionsAtStart_ = std::uncaught_exceptions();
};

/// `first` and the DDs concatenated to it.
std::vector<Jfcb*> concatenationOf(Jfcb& first);

/// The catalog's entries for the volumes that hold the data set of `jfcb`.
std::vector<CatalogedVolume> catalogedVolumes(System& system, const Jfcb& jfcb);

}  // namespace os360
