#include "fs/views/translate.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__) && !defined(__AARCH64EB__)
#define OS360_NEON
#include <arm_neon.h>
#endif

#include <bit>
#include <cstring>

#include "volumes/base/utf8.h"

namespace os360 {

namespace {

std::uint8_t* wideLine(const TextTable& table, ByteView record, std::uint8_t* out) {
  for (const std::uint8_t byte : record) {
    std::memcpy(out, table.utf8[byte].data(), 4);
    out += table.utf8[byte][3];
  }
  *out = '\n';
  return out + 1;
}

std::size_t renderScalar(const TextTable& table, const std::uint8_t* records, std::size_t count, std::size_t length,
                         bool trim, std::uint8_t* out) {
  std::uint8_t* end = out;
  for (; count > 0; --count, records += length) {
    const ByteView record(records, length);
    end = wideLine(table, trim ? withoutTrailingBlanks(record) : record, end);
  }
  return narrow<std::size_t>(end - out);
}

// The vector forms translate a whole record as if it were ASCII, noting its last byte that is not blank, and redo the
// rare record that has a wider character.

#if defined(__x86_64__)

__attribute__((target("avx2"))) std::size_t renderAvx2(const TextTable& table, const std::uint8_t* records,
                                                       std::size_t count, std::size_t length, bool trim,
                                                       std::uint8_t* out) {
  constexpr std::size_t kWidth = 32;
  if (length < kWidth) return renderScalar(table, records, count, length, trim, out);
  std::uint8_t* end = out;
  for (; count > 0; --count, records += length) {
    std::size_t kept = trim ? 0 : length;
    int wide = 0;
    for (std::size_t next = 0; next < length; next += kWidth) {
      const std::size_t at = std::min(next, length - kWidth);  // The last vector overlaps the one before.
      __m256i index = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(records + at));
      const auto notBlank =
          ~static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(index, _mm256_set1_epi8(kEbcdicBlank))));
      if (notBlank != 0) kept = std::max(kept, at + narrow<std::size_t>(std::bit_width(notBlank)));
      __m256i text = _mm256_set1_epi8(' ');
      if (notBlank != 0) {
        text = _mm256_setzero_si256();
#pragma GCC unroll 16
        for (std::size_t row = 0; row < 16; ++row) {
          // Saturation sets the top bit, which makes the shuffle give 0, in every byte that is not of this row.
          const __m256i entries = _mm256_broadcastsi128_si256(
              _mm_load_si128(reinterpret_cast<const __m128i*>(table.ascii.data() + 16 * row)));
          text = _mm256_or_si256(text, _mm256_shuffle_epi8(entries, _mm256_adds_epu8(index, _mm256_set1_epi8(0x70))));
          index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
        }
      }
      wide |= _mm256_movemask_epi8(text);
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(end + at), text);
    }
    end[kept] = '\n';
    end = wide != 0 ? wideLine(table, {records, kept}, end) : end + kept + 1;
  }
  return narrow<std::size_t>(end - out);
}

__attribute__((target("avx512f,avx512bw,avx512vbmi"))) std::size_t renderAvx512(const TextTable& table,
                                                                                const std::uint8_t* records,
                                                                                std::size_t count, std::size_t length,
                                                                                bool trim, std::uint8_t* out) {
  constexpr std::size_t kWidth = 64;
  const __m512i first = _mm512_load_si512(table.ascii.data());
  const __m512i second = _mm512_load_si512(table.ascii.data() + kWidth);
  const __m512i third = _mm512_load_si512(table.ascii.data() + 2 * kWidth);
  const __m512i fourth = _mm512_load_si512(table.ascii.data() + 3 * kWidth);
  const __m512i blanks = _mm512_set1_epi8(kEbcdicBlank);
  std::uint8_t* end = out;
  for (; count > 0; --count, records += length) {
    std::size_t kept = 0;
    std::uint64_t wide = 0;
    for (std::size_t at = 0; at < length; at += kWidth) {
      const std::uint64_t inside = length - at >= kWidth ? ~std::uint64_t{0} : (std::uint64_t{1} << (length - at)) - 1;
      const __m512i index = _mm512_mask_loadu_epi8(blanks, inside, records + at);
      const __m512i text =
          _mm512_mask_blend_epi8(_mm512_movepi8_mask(index), _mm512_permutex2var_epi8(first, index, second),
                                 _mm512_permutex2var_epi8(third, index, fourth));
      const std::uint64_t notBlank = _mm512_cmpneq_epi8_mask(index, blanks);
      kept = notBlank != 0 ? at + narrow<std::size_t>(std::bit_width(notBlank)) : kept;
      wide |= _mm512_movepi8_mask(text);
      _mm512_storeu_si512(end + at, text);
    }
    if (!trim) kept = length;
    end[kept] = '\n';
    end = wide != 0 ? wideLine(table, {records, kept}, end) : end + kept + 1;
  }
  return narrow<std::size_t>(end - out);
}

#elif defined(OS360_NEON)

std::size_t renderNeon(const TextTable& table, const std::uint8_t* records, std::size_t count, std::size_t length,
                       bool trim, std::uint8_t* out) {
  constexpr std::size_t kWidth = 16;
  if (length < kWidth) return renderScalar(table, records, count, length, trim, out);
  const std::uint8_t* entries = table.ascii.data();
  const uint8x16x4_t first = vld1q_u8_x4(entries);
  const uint8x16x4_t second = vld1q_u8_x4(entries + 64);
  const uint8x16x4_t third = vld1q_u8_x4(entries + 128);
  const uint8x16x4_t fourth = vld1q_u8_x4(entries + 192);
  std::uint8_t* end = out;
  for (; count > 0; --count, records += length) {
    std::size_t kept = trim ? 0 : length;
    uint8x16_t wide = vdupq_n_u8(0);
    for (std::size_t next = 0; next < length; next += kWidth) {
      const std::size_t at = std::min(next, length - kWidth);  // The last vector overlaps the one before.
      const uint8x16_t index = vld1q_u8(records + at);
      // Narrowing leaves four bits of each byte's comparison, so that all sixteen fit in one word.
      const uint16x8_t blank = vreinterpretq_u16_u8(vceqq_u8(index, vdupq_n_u8(kEbcdicBlank)));
      const std::uint64_t notBlank = ~vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(blank, 4)), 0);
      uint8x16_t text = vdupq_n_u8(' ');
      if (notBlank != 0) {
        kept = std::max(kept, at + narrow<std::size_t>(std::bit_width(notBlank)) / 4);
        // A lookup reaches 64 entries, and leaves alone each byte whose index lies beyond them.
        text = vqtbl4q_u8(first, index);
        text = vqtbx4q_u8(text, second, veorq_u8(index, vdupq_n_u8(64)));
        text = vqtbx4q_u8(text, third, veorq_u8(index, vdupq_n_u8(128)));
        text = vqtbx4q_u8(text, fourth, veorq_u8(index, vdupq_n_u8(192)));
        wide = vorrq_u8(wide, text);
      }
      vst1q_u8(end + at, text);
    }
    end[kept] = '\n';
    end = vmaxvq_u8(wide) >= TextTable::kWide ? wideLine(table, {records, kept}, end) : end + kept + 1;
  }
  return narrow<std::size_t>(end - out);
}

#endif

}  // namespace

TextTable::TextTable(const CodePage& page) {
  for (std::size_t byte = 0; byte < ascii.size(); ++byte) {
    char32_t character = page.toUnicode(narrow<std::uint8_t>(byte));
    if (character == '\n') character = kLineFeedPicture;
    if (character == '\r') character = kReturnPicture;
    const std::string text = encodeUtf8(character);
    putBytes(utf8[byte], 0, asBytes(text));
    utf8[byte][3] = narrow<std::uint8_t>(text.size());
    ascii[byte] = text.size() == 1 ? utf8[byte][0] : kWide;
  }
}

std::span<const NamedRenderer> lineRenderers() {
  static const std::vector<NamedRenderer> renderers = [] {
    std::vector<NamedRenderer> usable{{"scalar", renderScalar}};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) usable.push_back({"AVX2", renderAvx2});
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi"))
      usable.push_back({"AVX-512 VBMI", renderAvx512});
#elif defined(OS360_NEON)
    usable.push_back({"NEON", renderNeon});
#endif
    return usable;
  }();
  return renderers;
}

}  // namespace os360
