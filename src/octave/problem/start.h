// The consistent start of a problem with a mass matrix, and its messages.
#ifndef MADG_START_H
#define MADG_START_H

#include "settings.h"
#include "system.h"

namespace madg {

// Correct y0 of the problem, and set its index unless the mass is regular. The
// other arguments were made for it, and can go on to solve it.
void start_consistently(Problem &problem, Host &host, Memory &memory,
                        const Settings &settings, System &system);

} // namespace madg

#endif
