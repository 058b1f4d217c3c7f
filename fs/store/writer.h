#pragma once

#include <atomic>

#include "fs/store/write_check.h"

namespace os360 {

/// One open descriptor of a Stage: what it has written, and whether that can be stored. Its stage's lock guards it.
struct Writer {
  enum class State {
    Clean,
    Opened,   ///< It has created or emptied the file and no more, which only its last close saves.
    Written,  ///< Its next close saves.
    Refused,  ///< Its save failed; more writes may mend that.
    Failed    ///< A write failed, so nothing that it writes is saved.
  };

  WriterId id{};
  UserId user{};
  const View* view = nullptr;
  std::atomic<State> state = State::Clean;
  std::optional<Error> error;  ///< Why it is Refused or Failed.
  /// It has been refused before its first write, which a shell does not notice and which may yet come.
  std::atomic<bool> refusedAsEmpty = false;
  /// Its last edit has brought back earlier ones, and so changed more than it wrote.
  std::atomic<bool> broughtBack = false;
  bool synchronous = false;
  SaveTarget::Empty empty = SaveTarget::Empty::Fits;
  std::optional<std::uint64_t> room;  ///< As in SaveTarget.
  std::uint64_t sureToFit = 0;        ///< Until its spool is so long, that room is enough.
  std::uint64_t outsideChanges = 0;   ///< That its stage had seen when it was opened.
  std::shared_ptr<Spool> spool;       ///< The bytes of its writes, one behind the other.
  std::shared_ptr<Content> written;   ///< The same, for edits to refer to.
  WriteCheck check;
};

}  // namespace os360
