// The C engine, as C++ sees it.
#ifndef MADG_OCTAVE_ENGINE_H
#define MADG_OCTAVE_ENGINE_H

#include <cstddef>
#include <cstdint>
#include <cstring>

extern "C" {
#include "../../driver/event_rows.h"
#include "../../driver/solve.h"
#include "../../solution/output.h"
#include "../../tape/graph.h"
}

#endif
