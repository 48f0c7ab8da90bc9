/* Values that the tape lacks. The real f may have them: past a guard, or by way
   of complex numbers, as in real (sqrt (y)). Where it has none either, they may
   lie just past an edge of the domain; see edges.h. */
#ifndef MADG_MISSING_H
#define MADG_MISSING_H

#include "lookout.h"

/* Replace the values of the selected rows that are not finite, where possible.
 */
madg_status madg_supply_values(madg_lookout *lookout, madg_tape_selection *rows,
                               const madg_points *at, double *f);

/* Replace the entries of the Jacobian in the rows that lack a value. */
madg_status madg_supply_entries(madg_lookout *lookout,
                                madg_tape_selection *rows,
                                const madg_points *at, double *entries);

#endif
