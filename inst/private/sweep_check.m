## Check the arguments of madg_sweep.  The result has the fields
##   f, options, Y0, P   as given, but in one form
##   t                   the column of times
##   count               of the members
##   has_p               whether the functions take a parameter
##   model               y0 and parameters (a cell) of one member that can start
##   estimate            whether errors are estimated
##   whole               the rows of a real P that hold only integers
##   complex_p           whether any parameter is complex
##   complex             whether the members are traced as complex

function sweep = sweep_check (f, tspan, Y0, opts, P)

  if (! ((isnumeric (Y0) || islogical (Y0)) && ismatrix (Y0) && ! isempty (Y0)))
    refuse ("input", "Y0 must be a numeric matrix with states as its columns");
  elseif (! (ismatrix (P) && (isnumeric (P) || islogical (P) || iscell (P)
                              || isstruct (P))))
    refuse ("input", "P must be a matrix with the parameters in its columns");
  elseif (isnumeric (P) || islogical (P))
    P = full (double (P));
  endif
  has_p = ! isempty (P) || takes_parameter (f);
  if (! any (size (P)))
    P = zeros (0, 1);
  endif
  count = max (columns (Y0), columns (P));
  if (! all (ismember ([columns(Y0), columns(P)], [1, count])))
    refuse ("input", ["Y0 and P must each have one column, or one for ", ...
                      "each member, but Y0 is %dx%d and P is %dx%d"],
            size (Y0), size (P));
  endif
  sweep = struct ("f", {f}, "options", checked_options (opts), "t", {tspan},
                  "Y0", full (double (Y0)), "P", {P}, "count", count,
                  "has_p", has_p, "complex_p", iscomplex (P));
  bounded = isfield (sweep.options, "NonNegative");
  sweep.complex = iscomplex (Y0) || (iscomplex (P) && ! bounded);
  sweep.estimate = (isfield (sweep.options, "GlobalTol")
                    || (isfield (sweep.options, "Estimate")
                        && strcmp (sweep.options.Estimate, "on")));
  sweep.whole = [];
  if (isreal (P))
    sweep.whole = all (P == round (P) | isnan (P), 2);
  endif
  [sweep.model, problem] = first_to_start (sweep);
  sweep.t = problem.tspan;
  if (isinf (sweep.t(end)) && ! isfield (sweep.options, "Events"))
    refuse ("input", "TSPAN may end at infinity only with \"Events\"");
  endif

endfunction

function refuse (what, template, varargin)
  error (["madg:invalid-" what], ["madg_sweep: " template], varargin{:});
endfunction

function yes = takes_parameter (f)
  try
    yes = nargin (f) == 3;
  catch
    yes = false;  # a built-in function, or an F that is refused later
  end_try_catch
endfunction

function options = checked_options (opts)

  if (isnumeric (opts) && isempty (opts))
    opts = struct ();
  endif
  options = __madg__ ("options", "madg_sweep", opts, 0);
  for name = {"OutputFcn", "StoreFile"}
    if (isfield (options, name{1}))
      refuse ("option", "option \"%s\" is for one solve; see \"Reduce\"",
              name{1});
    endif
  endfor
  if (isfield (options, "Reduce") && ischar (options.Reduce))
    options.Reduce = str2func (options.Reduce);
  endif

endfunction

## A fault that all of a wide sample have is one of the call.
function [member, problem] = first_to_start (sweep)

  warning ("off", "madg:inconsistent-start", "local");
  first_failure = [];
  for k = unique ([1:min(sweep.count, 20), round(linspace (1, sweep.count))])
    member = sweep_member (sweep, k);
    try
      problem = sweep_problem (sweep, member, sweep.complex);
      return;
    catch failure
      if (isempty (first_failure))
        first_failure = failure;
      endif
    end_try_catch
  endfor
  rethrow (first_failure);

endfunction
