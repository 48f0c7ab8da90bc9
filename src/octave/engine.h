// The C engine, as C++ sees it.
#ifndef MADG_OCTAVE_ENGINE_H
#define MADG_OCTAVE_ENGINE_H

#include <cstddef>
#include <cstdint>

extern "C" {
#include "../engine/events.h"
#include "../engine/output.h"
#include "../engine/solve.h"
}

#endif
