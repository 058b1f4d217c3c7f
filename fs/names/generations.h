#pragma once

#include "fs/store/entry.h"

namespace os360 {

/// The number that 0, -1, +1 and so on stand for.
std::optional<int> parseRelativeGeneration(const std::string& name);

/// The place for a new generation of `group`, by a name like +1 or G0001V00; nothing for any other name.
/// `mayStayUncataloged` is as in Place, and holds only for an absolute name.
std::optional<Container::Child> generationVacancy(Access& access, const std::string& group, const std::string& name,
                                                  bool mayStayUncataloged = false);

/// Makes a generation that is a library, and returns the last part of its name.
Container::Child makeGenerationLibrary(Change& change, const Entry& vacancy);

/// Renames a group's model label, which has the group's name and lies on the volume of its catalog.
void moveModel(Change& change, const std::string& from, const std::string& to);

/// The value of user.generations.
std::string ruleText(GenerationRule rule);

}  // namespace os360
