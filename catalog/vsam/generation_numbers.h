#pragma once

#include "catalog/catalog.h"
#include "catalog/vsam/catalog_record.h"

namespace os360 {

/// A name that ends in .GnnnnVnn.
struct GenerationName {
  std::string group;
  std::uint16_t number = 0;

  static std::optional<GenerationName> parse(const std::string& dsname);
  /// With version 0.
  [[nodiscard]] std::string text() const;
};

/// The rule of a generation group, and the numbers of its generations, as its record keeps them.
class GenerationNumbers {
 public:
  static constexpr std::uint16_t kHighest = 9999;

  /// Throws Fault::Corrupt.
  explicit GenerationNumbers(const CatalogRecord& group);
  /// Gives a new record the rule, and no generations.
  static void initialise(CatalogRecord& group, GenerationRule rule);
  /// Throws Fault::NoSpace if the gaps between the numbers are too many.
  void storeIn(CatalogRecord& group) const;

  [[nodiscard]] GenerationRule rule() const { return rule_; }
  [[nodiscard]] std::vector<std::uint16_t> oldestFirst() const;

  /// Throws Fault::Invalid if it could not be told whether the number is older or newer than the others.
  void add(std::uint16_t number);
  void remove(std::uint16_t number);

 private:
  GenerationRule rule_;
  /// In ascending order. Those that came after 9999 are held as 10001 and up, until the older ones have gone.
  std::vector<std::uint32_t> held_;
};

}  // namespace os360
