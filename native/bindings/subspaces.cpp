#include "bindings/arguments.h"

namespace lowrank {

void defineSubspaces(Napi::Object /*exports*/) {}

}  // namespace lowrank
