#include "bindings/arguments.h"

namespace lowrank {

void defineBlocks(Napi::Object /*exports*/) {}

}  // namespace lowrank
