#pragma once

#include "fs/views/sequence_numbers.h"

namespace os360 {

struct LineNumber {
  std::optional<SequenceNumber> number;
  bool wanted = false;  ///< The line is new, and is yet to get one.
};

/// Gives each line that wants one a number between those of its neighbours. Where there is no gap, as few later lines
/// as can be get new numbers too. `old` are the numbers that the file had, of which there is at least one.
/// Throws Fault::TooLarge if the digits are too few.
void numberNewLines(std::vector<LineNumber>& lines, std::span<const SequenceNumber> old);

/// Opens one gap, as late as can be, in leading numbers that have come to count by one and would be taken for data.
void keepApartFromData(std::vector<LineNumber>& lines);

}  // namespace os360
