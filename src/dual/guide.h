/* The stored solution as the first guess of a solve, which then only has to
   find the correction. */
#ifndef MADG_GUIDE_H
#define MADG_GUIDE_H

#include "../slab/settings.h"
#include "path.h"

/* For elements of up to so many stages. NULL if memory is exhausted. */
const madg_guide *madg_guide_along(const madg_path *path, int stages,
                                   madg_memory *memory);

#endif
