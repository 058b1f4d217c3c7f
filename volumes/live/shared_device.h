#pragma once

#include "volumes/disk/disk_model.h"
#include "volumes/journal/page_store.h"
#include "volumes/live/wire.h"

namespace os360 {

/// The tracks that others have written since our last START.
struct PurgeList {
  std::vector<PageNumber> tracks;
  bool overflowed = false;  ///< They were too many to list, or this is the first START.
};

/// The client's side of Hercules' shared-device protocol, for one disk. No answer is trusted. For one thread at a time.
class SharedDevice {
 public:
  static constexpr std::chrono::seconds kAnswerWithin{3};

  /// Connects. Throws Fault::Unsupported unless the device is a count-key-data disk, and Fault::NotFound if the server
  /// turns it down.
  SharedDevice(std::unique_ptr<Wire> wire, std::uint16_t number);
  SharedDevice(const SharedDevice&) = delete;
  SharedDevice& operator=(const SharedDevice&) = delete;
  ~SharedDevice();

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  /// Whether an answer was missing or senseless. That call threw Fault::Io, and no other may follow.
  [[nodiscard]] bool broken() const { return !wire_; }

  /// Keeps the guest's I/O off the device until end(). Nothing if someone else has it.
  std::optional<PurgeList> start();
  void end();
  /// Throws Fault::Corrupt if Hercules cannot read the track, or it is malformed.
  Bytes read(PageNumber track);
  /// Throws Fault::ReadOnly if Hercules refuses.
  void write(PageNumber track, std::size_t offset, ByteView bytes);

 private:
  enum class Request : std::uint8_t;
  struct Answer {
    std::uint8_t code = 0;
    Bytes data;
  };

  [[nodiscard]] Bytes message(Request request, std::uint8_t flag, ByteView data) const;
  /// `allowed` are the codes besides "done" that make sense.
  Answer ask(Request request, std::uint8_t flag = 0, ByteView data = {},
             std::initializer_list<std::uint8_t> allowed = {});
  [[noreturn]] void failSenseless();
  Geometry askGeometry();

  std::unique_ptr<Wire> wire_;
  std::uint16_t number_;
  std::uint16_t clientId_ = 0;
  Geometry geometry_;
};

}  // namespace os360
