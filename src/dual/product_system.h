/* The duals of all goals as one system for the engine, where df/dy is too large
   to hold and only products with it can be had. */
#ifndef MADG_PRODUCT_SYSTEM_H
#define MADG_PRODUCT_SYSTEM_H

#include "sweep.h"

/* NULL without memory. It lasts as long as that does. */
madg_system *madg_product_system_create(madg_sweep *sweep, madg_memory *memory);

#endif
