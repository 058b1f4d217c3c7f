#include <arpa/inet.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "fixture.h"

namespace os360::test {
namespace {

using namespace std::chrono_literals;

/// The far end of a line.
class Caller {
 public:
  explicit Caller(const std::string& path) {
    sockaddr_un address{AF_UNIX};
    path.copy(static_cast<char*>(address.sun_path), sizeof address.sun_path - 1);
    call(AF_UNIX, &address, sizeof address);
  }
  explicit Caller(std::uint16_t port) {
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    call(AF_INET, &address, sizeof address);
  }

  void type(std::string_view text) const {
    REQUIRE(send(socket_.number(), text.data(), text.size(), MSG_NOSIGNAL) == narrow<ssize_t>(text.size()));
  }
  /// The next line; empty once the call has ended.
  [[nodiscard]] std::string line() const {
    std::string text;
    for (char each = 0; recv(socket_.number(), &each, 1, 0) == 1 && each != '\n';)
      text += each == '\r' ? "" : std::string(1, each);
    return text;
  }
  void hangUp() { socket_ = Descriptor(); }

 private:
  void call(int family, const void* address, socklen_t length) {
    socket_ = Descriptor(socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience{30, 0};
    setsockopt(socket_.number(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    REQUIRE(connect(socket_.number(), static_cast<const sockaddr*>(address), length) == 0);
  }

  Descriptor socket_;
};

constexpr const char* kLines = "//LINES DD UNIT=LINE\n// DD UNIT=LINE\n";

struct Network : Installation {
  std::string path = scratch.path("socket");
  Task task{system};

  Network() {
    attachLines(system, {"EAST", "WEST"}, {path}, {.longestMessage = 300});
    allocateJcl(task, kLines);
  }
};

std::string next(Qtam& qtam) {
  const Message message = qtam.get(30s).value();
  return message.source + ":" + textOf(message.text);
}

}  // namespace

TEST_CASE_FIXTURE(Network, "BTAM reads and writes on two lines at once") {
  Bytes area(20);
  LineDecb east;
  LineDecb west;
  Btam btam(task, {"LINES"});
  btam.answer(east, 0);
  btam.answer(west, 1);
  CHECK(east.ecb().code() == Completion::Pending);
  Caller first(path);
  const Caller second(path);
  CHECK(Caller(path).line().starts_with("All lines are busy"));
  REQUIRE((btam.check(east) && btam.check(west)));

  const auto read = [&](std::string_view typed) {
    first.type(typed);
    btam.read(east, 0, area);
    REQUIRE(btam.check(east));
    return textOf(east.data());
  };
  first.type("HALF ");
  btam.read(east, 0, area);
  const Bytes greeting = ebcdic("\x1B[2Jcafé");
  btam.write(west, 1, greeting);
  CHECK((btam.check(west) && second.line() == " [2Jcafé"));
  btam.cancel(east);
  CHECK(!btam.check(east));
  CHECK(read("WHOLE\r\n") == "HALF WHOLE");
  CHECK(read("\xFF\xFD\x03\xFF\xFA\x18x\xFF\xF0TELNET\n") == "TELNET");
  CHECK(errorOf([&] { read(std::string(21, 'X') + "\n"); }).fault() == Fault::TooLarge);
  CHECK(errorOf([&] { read(std::string(5000, 'X') + "\n"); }).fault() == Fault::TooLarge);
  CHECK(errorOf([&] { read("€\n"); }).fault() == Fault::Unencodable);
  CHECK(read("\n").empty());

  first.hangUp();
  btam.read(east, 0, area);
  CHECK(!btam.check(east));
  // What was meant for one caller must not reach the next.
  const Caller third(path);
  btam.write(east, 0, greeting);
  CHECK(!btam.check(east));
  btam.read(west, 1, area);
  btam.close();
  CHECK(second.line().empty());
}

TEST_CASE_FIXTURE(Network, "QTAM queues messages for a terminal until it calls, in chained segments") {
  Qtam qtam(task, {"LINES"});
  const std::uint32_t held = qtam.put("WEST", ebcdic("HELD"));
  CHECK(errorOf([&] { qtam.put("NORTH", {}); }).fault() == Fault::NotFound);
  CHECK(errorOf([&] { qtam.put("EAST", Bytes(301)); }).fault() == Fault::TooLarge);
  CHECK(!qtam.get(0ms));
  const Caller east(path);
  const std::string text = std::string(249, 'L') + "!";
  east.type(text + "\n");
  CHECK(next(qtam) == "EAST:" + text);
  const TraceEntry read = traced("RECEIVE").back();
  CHECK((read.ccws == 3 && read.firstCcws[0].flags == Ccw::kChainData && read.firstCcws[2].count == 46));
  east.type(std::string(301, 'X') + "\n€\n");
  CHECK(east.line().starts_with("Refused: a message can have at most 300"));
  CHECK(east.line().starts_with("Refused: "));

  const Caller west(path);
  CHECK(west.line() == "HELD");
  for (int i = 0; i < 200; ++i) {
    west.type(fmt::format("{}\n", i));
    qtam.put("WEST", ebcdic(next(qtam)));
  }
  CHECK(qtam.retrieve(held).value().destination == "WEST");
  CHECK(textOf(qtam.retrieve(held + 1).value().text) == text);
  CHECK(!qtam.retrieve(999));
  for (int i = 0; i < 200; ++i) REQUIRE(west.line() == fmt::format("WEST:{}", i));
  qtam.put("EAST", ebcdic("LAST"));
  task.end();
  CHECK(east.line() == "LAST");
}

TEST_CASE_FIXTURE(Network, "full queues refuse a message, and delivered ones make room") {
  Qtam qtam(task, {"LINES"}, {.segments = 3});
  const Caller east(path);
  east.type("1\n2\n3\n4\n");
  CHECK(east.line().starts_with("Refused: the message queues are full"));
  CHECK(errorOf([&] { qtam.put("WEST", {}); }).fault() == Fault::NoSpace);
  CHECK(next(qtam) == "EAST:1");
  CHECK(next(qtam) == "EAST:2");
  east.type("5\n");
  CHECK(next(qtam) == "EAST:3");
  CHECK(next(qtam) == "EAST:5");
  CHECK((!qtam.retrieve(1) && qtam.retrieve(2)));
  task.abort();
  CHECK(east.line().empty());
}

TEST_CASE("queues on disk survive an abnormal end and a restart") {
  const Scratch scratch;
  {
    System system;
    newDisk(system, scratch.path("disk"), "QUEUES");
    writeRecords(system, {.dsname = "OTHER", .status = Status::New}, {card("PRECIOUS")});
  }
  const auto run = [&](const std::string& dsname, const std::function<void(Qtam&, std::uint16_t)>& program) {
    System system;
    system.attachDisk({scratch.path("disk")});
    const std::uint16_t port = attachLines(system, {"EAST", "WEST"}, {});
    Task task(system);
    allocateJcl(task, kLines + ("//Q DD DISP=MOD,VOL=SER=QUEUES,SPACE=(TRK,1),DSN=" + dsname));
    Qtam qtam(task, {"LINES"}, {"Q"});
    program(qtam, port);
    task.abort();
  };
  const std::string text(500, 'T');
  std::uint32_t held = 0;
  run("QUEUE", [&](Qtam& qtam, std::uint16_t port) {
    const Caller east(port);
    // More than the track holds, so that segments are used again.
    for (std::size_t i = 0; i < 40; ++i) {
      east.type(std::string(i * 7 + 1, 'X') + "\n");
      next(qtam);
    }
    east.type("UNFINISHED\n");
    next(qtam);
    held = qtam.put("WEST", ebcdic(text));
  });
  run("QUEUE", [&](Qtam& qtam, std::uint16_t port) {
    CHECK(next(qtam) == "EAST:UNFINISHED");
    CHECK(!qtam.get(0ms));
    CHECK(qtam.retrieve(40).value().text.size() == 274);
    CHECK(qtam.put("EAST", ebcdic("AGAIN")) == held + 1);
    const Caller east(port);
    CHECK(east.line() == "AGAIN");
    CHECK(Caller(port).line() == text);
  });
  CHECK(errorOf([&] { run("OTHER", [](Qtam&, std::uint16_t) {}); }).code() == "013");
}

}  // namespace os360::test
