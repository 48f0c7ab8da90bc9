// Turns the fault of a store into an error. The engine takes it for a lack of
// memory, or reads on in zeros, so the gateway asks after every command.
#ifndef MADG_STORE_FAULT_H
#define MADG_STORE_FAULT_H

#include "engine.h"

#include <string>

namespace madg {

// Where the stores of a call by this function are to report.
madg_store_fault *store_fault_for(const std::string &caller);

// Raise and forget the fault, if there is one.
void raise_store_fault();

} // namespace madg

#endif
