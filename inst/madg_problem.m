## -*- texinfo -*-
## @deftypefn  {} {@var{p} =} madg_problem (@var{name})
## @deftypefnx {} {@var{p} =} madg_problem (@var{name}, @var{value1}, @dots{})
## @deftypefnx {} {@var{p} =} madg_problem (@dots{}, @var{parameter}, @var{value}, @dots{})
## @deftypefnx {} {} madg_problem ()
## @deftypefnx {} {@var{names} =} madg_problem ()
## Return an initial value problem from the gallery.
##
## With no argument, list the problems with their parameters and defaults, or
## return their names as a cell array.  Give parameters in the listed order or
## by name; @code{[]} keeps a default.  The last parameter is always the end
## time @qcode{"T"}.
##
## The struct @var{p} has these fields:
##
## @table @code
## @item f, tspan, y0, opts
## The arguments of @code{madg_solve}.  @code{opts} holds only what defines the
## problem, such as @code{Mass}, and no tolerances.
##
## @item exact
## A handle that gives the solution, one column per time, or @code{[]}.  For a
## partial differential equation it solves the system that is discrete in space.
##
## @item reference
## Tabulated values of the solution, one row @code{[t, y']} per time, or
## @code{[]}.
##
## @item yref
## The solution at the end time, or @code{[]}.  It comes from @code{reference},
## or from @code{exact} when there are at most 1000 components.
##
## @item abstol_scale
## A suitable ratio of @code{AbsTol} to @code{RelTol}.
##
## @item stiff
## True if an explicit solver is held back by stability.
##
## @item name, description, source, parameters
## What the problem is, where it comes from, and the parameter values in use.
## @end table
##
## Some problems add @code{points} and @code{cells} (the mesh), @code{energy} (a
## handle of the states, one per column) or @code{steps} (the individual steps
## that the source prescribes, for @code{FixedStep}).  Those that are built by
## @code{madg_lines} or @code{madg_springs} have its fields too.
##
## @example
## @group
## p = madg_problem ("lorenz", "T", 10);
## [t, y] = madg_solve (p.f, p.tspan, p.y0, madg_set (p.opts, "RelTol", 1e-8));
## err = norm (y(end,:)' - p.yref)
## @end group
## @end example
## @seealso{madg_solve, madg_springs, madg_assemble}
## @end deftypefn

function p = madg_problem (name, varargin)

  ## One row per problem: name, builder, description, parameters.
  gallery = [gallery_classic(); gallery_stiff(); gallery_fields();
             gallery_mechanics(); gallery_constrained()];

  if (nargin == 0)
    if (nargout == 0)
      list_problems (gallery);
    else
      p = gallery(:,1);
    endif
    return;
  endif

  if (! (ischar (name) && isrow (name)))
    error ("madg:invalid-input", "madg_problem: NAME must be a string");
  endif
  row = find (strcmpi (name, gallery(:,1)));
  if (isempty (row))
    error ("madg:unknown-problem",
           "madg_problem: unknown NAME \"%s\"; the problems are %s",
           name, strjoin (gallery(:,1)', ", "));
  endif
  [name, build, description, parameters] = gallery{row,:};
  values = parameter_values (name, parameters, varargin);

  p = struct ("name", name, "description", description, "source", "",
              "parameters", values, "f", [], "tspan", [0, values.T], "y0", [],
              "opts", struct (), "exact", [], "reference", [], "yref", [],
              "abstol_scale", 1, "stiff", false);
  p = build (p, values);

  if (! isempty (p.reference) && any (p.reference(:,1) == values.T))
    p.yref = p.reference(p.reference(:,1) == values.T, 2:end)';
  elseif (! isempty (p.exact) && numel (p.y0) <= 1000)
    p.yref = p.exact (values.T);
  endif

endfunction

function list_problems (gallery)

  for row = gallery'
    [name, ~, description, parameters] = row{:};
    defaults = parameters(:,1:2)';
    printf ("%-14s %s\n%15s%s\n", name, description, "",
            sprintf ("%s = %.10g, ", defaults{:})(1:end-2));
  endfor

endfunction

## PARAMETERS has rows of name, default and range.  The range is [] for a
## positive number and [least, most] for an integer.
function values = parameter_values (problem, parameters, args)

  names = parameters(:,1);
  npositional = find ([cellfun("ischar", args), true], 1) - 1;
  pairs = args(npositional+1:end);
  if (npositional > numel (names) || mod (numel (pairs), 2) != 0
      || ! iscellstr (pairs(1:2:end)))
    error ("madg:invalid-input",
           "madg_problem: \"%s\" takes %s, in that order or as name-value pairs",
           problem, strjoin (names', ", "));
  endif

  values = cell2struct (parameters(:,2), names);
  for pair = [[names(1:npositional)'; args(1:npositional)], reshape(pairs, 2, [])]
    k = find (strcmpi (pair{1}, names));
    if (isempty (k))
      error ("madg:invalid-input",
             "madg_problem: \"%s\" has no PARAMETER \"%s\"; it takes %s",
             problem, pair{1}, strjoin (names', ", "));
    elseif (! (isnumeric (pair{2}) && isempty (pair{2})))
      values.(names{k}) = checked_value (pair{2}, names{k}, parameters{k,3});
    endif
  endfor

endfunction

function value = checked_value (value, name, range)

  valid = ((isnumeric (value) || islogical (value)) && isscalar (value)
           && isreal (value) && isfinite (value));
  if (isempty (range))
    valid = valid && value > 0;
    expected = "a positive number";
  else
    valid = (valid && value == fix (value)
             && value >= range(1) && value <= range(2));
    expected = sprintf ("an integer from %d to %d", range);
  endif
  if (! valid)
    error ("madg:invalid-input", "madg_problem: %s must be %s",
           upper (name), expected);
  endif
  value = full (double (value));

endfunction

%!demo
%! madg_problem ()
%! p = madg_problem ("front");
%! [t, u] = madg_solve (p.f, 0:0.25:1, p.y0, p.opts);
%! plot (p.points, u);
%! xlabel ("x");
%! ylabel ("u");
%! title ("The reaction front at t = 0, 0.25, ..., 1");

%!assert (any (strcmp (madg_problem (), "hires")))
%!assert (size (madg_problem ("front", 50).y0), [50, 1])
%!assert (madg_problem ("Front", [], "t", 2).tspan, [0, 2])
%!assert (madg_problem ("lorenz", 20).yref(1), -8.021143613317437, 1e-14)
%!assert (madg_problem ("lorenz", 21).yref, [])
%!error <unknown NAME> madg_problem ("lorentz")
%!error <NAME must be a string> madg_problem (1)
%!error <N must be an integer> madg_problem ("front", 2.5)
%!error <T must be a positive> madg_problem ("lorenz", "T", NaN)
%!error <no PARAMETER "N"> madg_problem ("lorenz", "N", 3)
%!error <takes T> madg_problem ("lorenz", 1, 2)
