#pragma once

#include <string>
#include <vector>

namespace lowrank {

enum class InstructionSet { kAvx512, kAvx2, kNeon, kPortable };

// What this CPU and this build can run, best first.
std::vector<InstructionSet> supportedInstructionSets();
std::string nameOf(InstructionSet set);

// The best supported set, unless the calling process has chosen another.
InstructionSet activeInstructionSet();
// False if `name` is not a supported set.
bool selectInstructionSet(const std::string& name);

}  // namespace lowrank
