/* Turns the dual as it was integrated into the one that is handed out. */
#ifndef MADG_REVERSE_H
#define MADG_REVERSE_H

#include "primal.h"

/* Keep the slots of the state, and make them run in the primal's direction. */
madg_status madg_dual_reverse(const madg_layout *layout, madg_solution *dual);

/* Replace phi by M' phi in a reversed dual. */
madg_status madg_dual_apply_mass(const madg_primal *primal,
                                 const madg_layout *layout,
                                 madg_solution *dual);

#endif
