#include "bindings/arguments.h"

namespace lowrank {

void defineEntries(Napi::Object /*exports*/) {}

}  // namespace lowrank
