#include "dm/base/attributes.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kLongestSpannedRecord = 16 * kMebibyte;
constexpr std::array<std::pair<Dsorg, std::string_view>, 4> kOrganisations{
    {{Dsorg::Sequential, "PS"}, {Dsorg::Partitioned, "PO"}, {Dsorg::Direct, "DA"}, {Dsorg::IndexedSequential, "IS"}}};
constexpr std::array<std::pair<char, std::uint8_t>, 5> kRecfmLetters{
    {{'B', 0x10}, {'S', 0x08}, {'T', 0x20}, {'A', 0x04}, {'M', 0x02}}};

/// ISAM's letters and BDAM's share the byte.
std::uint8_t parseOptcd(std::string_view text) {
  constexpr std::string_view kLetters = "WUMIYLREFA";
  constexpr std::array<std::uint8_t, 10> kBits{0x80, 0x40, 0x20, 0x10, 0x08, 0x02, 0x01, 0x20, 0x10, 0x08};
  std::uint8_t bits = 0;
  for (const char letter : upperCase(text)) {
    if (kLetters.find(letter) == std::string_view::npos)
      fail(Fault::Invalid, "OPTCD takes the letters {}, not '{}'", kLetters, text);
    bits |= kBits[kLetters.find(letter)];
  }
  return bits;
}

ErrorOption parseErrorOption(std::string_view text) {
  const std::string word = upperCase(text);
  if (word == "SKP") return ErrorOption::Skip;
  if (word == "ACC") return ErrorOption::Accept;
  if (word != "ABE") fail(Fault::Invalid, "EROPT is ABE, SKP or ACC, not {}", text);
  return ErrorOption::Abend;
}

}  // namespace

std::string_view dsorgText(Dsorg dsorg) {
  for (const auto& [value, text] : kOrganisations) {
    if (value == dsorg) return text;
  }
  return dsorg == Dsorg::Vsam ? "VS" : "NONE";
}

Dsorg parseDsorg(std::string_view text) {
  for (const auto& [value, name] : kOrganisations) {
    if (name == upperCase(text)) return value;
  }
  fail(Fault::Invalid, "DSORG must be PS, PO, DA or IS, not '{}'", text);
}

Recfm Recfm::parse(std::string_view text) {
  std::string letters = upperCase(text);
  const std::size_t kind = letters.empty() ? std::string_view::npos : std::string_view("VFU").find(letters[0]);
  Recfm recfm{narrow<std::uint8_t>((kind + 1) << 6U)};
  for (const auto& [letter, bit] : kRecfmLetters) {
    if (const std::size_t at = letters.find(letter, 1); at != std::string::npos) {
      letters.erase(at, 1);
      recfm.bits |= bit;
    }
  }
  if (!recfm.isSet() || letters.size() != 1 || (recfm.ansiControl() && recfm.machineControl()) ||
      (recfm.undefined() && (recfm.bits & 0x18U) != 0)) {
    fail(Fault::Invalid, "RECFM must be F, FB, FBS, V, VB, VS, VBS or U, with A or M if wanted, not '{}'", text);
  }
  return recfm;
}

std::string Recfm::text() const {
  if (!isSet()) return "NONE";
  std::string letters(1, "?VFU"[bits >> 6U]);
  for (const auto& [letter, bit] : kRecfmLetters) {
    if ((bits & bit) != 0) letters += letter;
  }
  return letters;
}

Format Format::completed(std::uint32_t preferredBlock) const {
  Format full = *this;
  if (!recfm.isSet()) full.recfm.bits |= kRecfmU.bits;
  if (lrecl == 0 && recfm.fixed()) full.lrecl = blksize;
  if (lrecl == 0 && recfm.variable() && blksize > kDescriptorSize)
    full.lrecl = narrow<std::uint32_t>(blksize - kDescriptorSize);
  if (blksize != 0) return full;
  full.blksize = preferredBlock;
  if (recfm.fixed() && lrecl != 0)
    full.blksize = recfm.blocked() ? std::max(preferredBlock / lrecl, 1U) * lrecl : lrecl;
  if (recfm.variable() && lrecl != 0 && !recfm.spanned()) {
    full.blksize = std::max(recfm.blocked() ? preferredBlock : 0, narrow<std::uint32_t>(lrecl + kDescriptorSize));
  }
  return full;
}

void Format::validate(std::uint32_t largestBlock) const {
  const auto require = [this](bool holds, std::string_view rule) {
    if (!holds)
      abend("013", Fault::Invalid, "RECFM={} LRECL={} BLKSIZE={} cannot be written: {}", recfm.text(), lrecl, blksize,
            rule);
  };
  const std::uint32_t limit = std::min(largestBlock, kLargestBlock);
  if (blksize == 0 || blksize > limit) require(false, fmt::format("this device takes blocks of 1 to {} bytes", limit));
  if (recfm.fixed())
    require(lrecl > 0 && blksize % lrecl == 0 && (recfm.blocked() || blksize == lrecl),
            "BLKSIZE must be a multiple of LRECL, and equal to it for unblocked records");
  if (recfm.variable())
    require(lrecl > kDescriptorSize && lrecl <= kUnlimitedLrecl && blksize > 2 * kDescriptorSize,
            "LRECL must be from 5 to 32760");
  if (recfm.variable() && !recfm.spanned())
    require(lrecl + kDescriptorSize <= blksize, "BLKSIZE must be at least LRECL + 4");
}

std::size_t Format::longestRecord() const {
  if (recfm.fixed()) return lrecl;
  if (recfm.undefined()) return blksize;
  if (recfm.spanned() && lrecl == kUnlimitedLrecl) return kLongestSpannedRecord;
  return std::max<std::size_t>(lrecl, kDescriptorSize) - kDescriptorSize;
}

std::string Format::text() const { return fmt::format("{} {}", recfm.text(), recfm.undefined() ? blksize : lrecl); }

DcbAttributes DcbAttributes::of(const Format& format) {
  DcbAttributes attributes;
  if (format.recfm.isSet()) attributes.recfm = format.recfm;
  if (format.lrecl != 0) attributes.lrecl = format.lrecl;
  if (format.blksize != 0) attributes.blksize = format.blksize;
  if (format.keylen != 0) attributes.keylen = format.keylen;
  return attributes;
}

void DcbAttributes::merge(const DcbAttributes& lower) {
  const auto fill = [&](auto... fields) {
    ((this->*fields = (this->*fields).has_value() ? this->*fields : lower.*fields), ...);
  };
  using A = DcbAttributes;
  fill(&A::dsorg, &A::recfm, &A::lrecl, &A::blksize, &A::keylen, &A::rkp, &A::optcd, &A::cylofl, &A::ntm, &A::limct,
       &A::bufno, &A::bufl, &A::eropt, &A::prtsp, &A::stack);
}

bool DcbAttributes::set(std::string_view keyword, std::string_view value) {
  const auto number = [&](std::uint32_t most) { return requireNumber(keyword, value, 0, most); };
  if (keyword == "DSORG") {
    dsorg = parseDsorg(value);
  } else if (keyword == "RECFM") {
    recfm = Recfm::parse(value);
  } else if (keyword == "LRECL") {
    lrecl = upperCase(value) == "X" ? kUnlimitedLrecl : number(kUnlimitedLrecl);
  } else if (keyword == "BLKSIZE") {
    blksize = number(kLargestBlock);
  } else if (keyword == "KEYLEN") {
    keylen = narrow<std::uint8_t>(number(255));
  } else if (keyword == "RKP") {
    rkp = narrow<std::uint16_t>(number(kLargestBlock));
  } else if (keyword == "OPTCD") {
    optcd = parseOptcd(value);
  } else if (keyword == "CYLOFL") {
    cylofl = narrow<std::uint8_t>(number(99));
  } else if (keyword == "NTM") {
    ntm = narrow<std::uint8_t>(number(99));
  } else if (keyword == "LIMCT") {
    limct = number(0xFFFFFF);
  } else if (keyword == "BUFNO") {
    bufno = number(255);
  } else if (keyword == "BUFL") {
    bufl = number(kLargestBlock);
  } else if (keyword == "EROPT") {
    eropt = parseErrorOption(value);
  } else if (keyword == "PRTSP") {
    prtsp = narrow<std::uint8_t>(number(3));
  } else if (keyword == "STACK") {
    stack = narrow<std::uint8_t>(requireNumber(keyword, value, 1, 2));
  } else {
    return false;
  }
  return true;
}

}  // namespace os360
