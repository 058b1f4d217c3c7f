#include "dm/vtoc/space.h"
#include "fs/console/commands.h"
#include "fs/tree/labeled_node.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMapWidth = 64;
constexpr std::size_t kMapRows = 20;

/// Its attributes, and what its label says of its space.
Xattrs describe(const Node& node) {
  Xattrs facts = node.xattrs();
  auto* disk = dynamic_cast<DiskVolume*>(node.volume());
  const auto label = disk != nullptr ? disk->vtoc().find(node.dataSet().value().dsname) : std::nullopt;
  if (!label) return facts;
  facts.emplace_back("tracks", std::to_string(totalTracks(label->extents, disk->geometry())));
  if (label->dsorg != Dsorg::IndexedSequential)
    facts.emplace_back("used", std::to_string(label->lastBlock.isZero() ? 0 : label->lastBlock.track + 1));
  if (label->protection != Protection::None)
    facts.emplace_back("password", label->protection == Protection::Write ? "write" : "read");
  return facts;
}

void collect(const Node& node, UserId user, bool top, std::vector<Xattrs>& rows) {
  if (node.dataSet()) {
    rows.push_back(describe(node));
    return;
  }
  const auto* directory = dynamic_cast<const DirectoryNode*>(&node);
  if (directory == nullptr) return;
  try {
    for (auto page = directory->list("", user); !page.empty(); page = directory->list(page.back().name, user)) {
      for (const DirectoryNode::Listed& entry : page) {
        if (const auto child = directory->lookup(entry.name, user)) collect(*child->node, user, false, rows);
      }
    }
  } catch (const Error& error) {
    if (top) throw;
    rows.push_back({{"dsname", node.subject()}, {"error", error.what()}});
  }
}

std::string jsonText(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text)
    quoted += c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' '
                  ? fmt::format("\\u{:04x}", static_cast<int>(c))
                  : std::string(1, c);
  return quoted + '"';
}

/// One object a line.
std::string asJson(const std::vector<Xattrs>& rows) {
  std::string text;
  for (const Xattrs& row : rows) {
    std::vector<std::string> members;
    for (const auto& [name, value] : row) {
      const auto number = name == "volser" || name == "dsname" ? std::nullopt : parseNumber(value);
      members.push_back(fmt::format("{}: {}", jsonText(name), number ? std::to_string(*number) : jsonText(value)));
    }
    text += "{" + join(members, ", ") + "}\n";
  }
  return text;
}

std::string asTable(const std::vector<Xattrs>& rows) {
  const std::vector<std::string> columns{"dsname",  "volser", "dsorg", "recfm",   "lrecl",
                                         "blksize", "tracks", "used",  "extents", "created"};
  const std::set<std::string> routine{"keylen=0", "ntm=0", "rkp=0", "expires=none"};
  std::vector<std::vector<std::string>> cells{
      {"DSNAME", "VOLUME", "ORG", "RECFM", "LRECL", "BLKSIZE", "TRACKS", "USED", "XT", "CREATED", "NOTES"}};
  for (const Xattrs& row : rows) {
    std::vector<std::string>& line = cells.emplace_back(columns.size(), "-");
    std::vector<std::string> notes;
    for (const auto& [name, value] : row) {
      const auto column = narrow<std::size_t>(std::find(columns.begin(), columns.end(), name) - columns.begin());
      const std::string note = fmt::format("{}={}", name, value);
      if (column < columns.size()) line[column] = value;
      if (column == columns.size() && name != "space" && !routine.contains(note)) notes.push_back(note);
    }
    line.push_back(join(notes, " "));
  }
  std::vector<std::size_t> widths(columns.size());
  for (const auto& line : cells) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      widths[i] = std::max(widths[i], std::min<std::size_t>(line[i].size(), 44));
  }
  std::string text;
  for (const auto& line : cells) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      text +=
          i >= 4 && i <= 8 ? fmt::format("{:>{}}  ", line[i], widths[i]) : fmt::format("{:<{}}  ", line[i], widths[i]);
    text += line.back();
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return text;
}

}  // namespace

std::string listDataSets(const Operand& operand) {
  std::vector<Xattrs> rows;
  // The top of the mount shows everything twice.
  collect(operand.parent
              ? operand.existing()
              : *dynamic_cast<DirectoryNode&>(operand.existing()).lookup("volumes", operand.user).value().node,
          operand.user, true, rows);
  return operand.arguments.empty() ? asTable(rows) : asJson(rows);
}

std::string mapVolume(const Operand& operand) {
  auto* disk = dynamic_cast<DiskVolume*>(operand.existing().volume());
  if (disk == nullptr) fail(Fault::Invalid, "name a disk under volumes/, or something on one");
  const VtocContents vtoc = disk->vtoc().contents();
  const Geometry& geometry = disk->geometry();
  const auto scale = narrow<std::uint32_t>(divideUp(geometry.tracks(), kMapWidth * kMapRows));
  std::string picture(divideUp(geometry.tracks(), scale), '.');
  constexpr std::string_view kMarks = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
  std::map<std::string, char> marks{{"the volume label", '#'}, {"the VTOC", '#'}};
  std::string legend = "   FIRST     LAST  TRACKS\n";
  for (const VtocContents::Claim& claim : vtoc.claims()) {
    const char mark = marks.try_emplace(claim.owner, kMarks[(marks.size() - 2) % kMarks.size()]).first->second;
    for (std::size_t cell = claim.range.first / scale; cell <= (claim.range.end() - 1) / scale; ++cell)
      picture[cell] = mark;
    const auto place = [&](std::uint32_t track) {
      return fmt::format("{}/{}", track / geometry.heads(), track % geometry.heads());
    };
    legend += fmt::format("{:>8} {:>8} {:>7}  {} {}\n", place(claim.range.first), place(claim.range.end() - 1),
                          claim.range.count, mark, claim.owner);
  }
  const std::vector<TrackRange> free = vtoc.freeSpace();
  std::string text = fmt::format(
      "{}: {}, {} cylinders; {} of {} tracks free in {} areas. A mark is {} track{}; rows start at the cylinder "
      "shown.\n\n",
      disk->name(), disk->model().name, geometry.cylinders, totalTracks(free), vtoc.usableTracks(), free.size(), scale,
      scale == 1 ? "" : "s");
  for (std::size_t at = 0; at < picture.size(); at += kMapWidth)
    text += fmt::format("{:>6}  {}\n", at * scale / geometry.heads(), picture.substr(at, kMapWidth));
  return text + "\n" + legend;
}

}  // namespace os360
