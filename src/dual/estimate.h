/* The error of a solution, a bound on it, and whether they can be trusted. */
#ifndef MADG_ESTIMATE_H
#define MADG_ESTIMATE_H

#include "evidence.h"

/* memory holds the result. */
madg_status madg_estimate_error(madg_primal *primal, const madg_goal *goal,
                                const madg_estimate_request *request,
                                madg_memory *memory, madg_estimate *estimate);

#endif
