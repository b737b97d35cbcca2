#include "bindings/arguments.h"

namespace lowrank {

void defineTrains(Napi::Object /*exports*/) {}

}  // namespace lowrank
