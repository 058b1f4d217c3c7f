#pragma once

#include "fs/console/operand.h"

namespace os360 {

// dsutil's commands, which console.cpp lists. Each returns what to print.

std::string allocateCommand(Change& change, const Operand& operand);
std::string compressCommand(Change& change, const Operand& operand);
std::string releaseCommand(Change& change, const Operand& operand);
std::string reorganiseCommand(Change& change, const Operand& operand);

std::string groupCommand(Change& change, const Operand& operand);
std::string catalogCommand(Change& change, const Operand& operand);
std::string uncatalogCommand(Change& change, const Operand& operand);
std::string connectCommand(Change& change, const Operand& operand);
std::string disconnectCommand(Change& change, const Operand& operand);

std::string protectCommand(Change& change, const Operand& operand);
std::string unlockCommand(Access& access, const Operand& operand);

std::string listCommand(Access& access, const Operand& operand);
std::string membersCommand(Access& access, const Operand& operand);
std::string mapCommand(Access& access, const Operand& operand);

}  // namespace os360
