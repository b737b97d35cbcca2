#include "bindings/arguments.h"

namespace lowrank {

void defineTimeSteps(Napi::Object /*exports*/) {}

}  // namespace lowrank
