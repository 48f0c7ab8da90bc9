/* flush_subnormals () gives Octave's solvers what the compiled peers have. */
#include "subnormals.h"

#include <mex.h>

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
  (void)nlhs;
  (void)plhs;
  (void)nrhs;
  (void)prhs;
  flush_subnormals();
}
