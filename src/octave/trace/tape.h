// The tape, as C++ sees it.
#ifndef MADG_OCTAVE_TAPE_H
#define MADG_OCTAVE_TAPE_H

#include "../host/engine.h"

#include <cstring>

extern "C" {
#include "../../tape/branches.h"
#include "../../tape/lookup.h"
#include "../../tape/tape_system.h"
}

#endif
