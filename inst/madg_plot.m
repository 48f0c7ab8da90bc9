## -*- texinfo -*-
## @deftypefn  {} {} madg_plot (@var{result})
## @deftypefnx {} {} madg_plot (@var{result}, @var{kind})
## @deftypefnx {} {} madg_plot (@dots{}, @var{name}, @var{value}, @dots{})
## @deftypefnx {} {@var{h} =} madg_plot (@dots{})
## Draw a solution, its steps, its dual or its error in the current axes.
##
## @var{result} is a struct from @code{madg_solve}, @code{madg_dual} or
## @code{madg_estimate}.  @var{kind} is one of:
##
## @table @asis
## @item @qcode{"solution"}
## A curve per component, or an image if there are more than 50.  This is the
## default for a solution.  Of complex values it shows the real part.  The
## curves of dG break where it jumps.
##
## @item @qcode{"phase"}
## Two or three components against each other, with a dot at the start.
##
## @item @qcode{"steps"}
## The length of each component's steps over time.  Of more than six components
## it shows a few, from the fastest to the slowest.
##
## @item @qcode{"slabs"}
## The elements as bricks, darker where they are shorter, with a heavy line
## where all components meet.  By default it shows a few slabs, around the
## fastest component.
##
## @item @qcode{"map"}
## The steps of a large system as an image over time and component.  Each pixel
## has the shortest step in it.  If only a narrow range of components has short
## steps, it shows that range.
##
## @item @qcode{"field"}
## The solution at one time, on the mesh of its @qcode{"Problem"}.  @var{result}
## may also be plain values, with a row for each node.
##
## @item @qcode{"mesh"}
## The step that each part of that mesh takes at one time.
##
## @item @qcode{"animation"}
## The field, or the masses and springs, of the @qcode{"Problem"} in motion.
## Without one, a point moves along the phase portrait.
##
## @item @qcode{"residual"}
## What @code{madg_residual} gives, as curves or as an image.
##
## @item @qcode{"weighted"}
## The residual times the dual of the first goal.  Its integral over time,
## summed over the components, is the error in that goal.
##
## @item @qcode{"dual"}
## The dual solution: how much the goal changes per unit change of each
## component at each time.  This is the default for a dual.
##
## @item @qcode{"errorbars"}
## The solution with its estimated error.  Bars too small to see are magnified
## by a power of ten, which the label gives.  Of more than three components it
## shows those with the largest errors, and of more than 50 all at the time of
## the largest error.
##
## @item @qcode{"stability"}
## The growth of the stability factor with the end time.
##
## @item @qcode{"weights"}
## The stability weights of the first goal over time.
##
## @item @qcode{"contributions"}
## Each component's share of the error bound.
##
## @item @qcode{"accumulation"}
## The share of the error bound that the steps up to each time have caused.
## @end table
##
## Given a solution, the last seven compute the dual or the estimate that they
## need.  An estimate has error bars only if it was made with the option
## @qcode{"ErrorBars"}, and the growth only with @qcode{"StabilityGrowth"}.  Its
## default is the first of these that it has, or else its contributions.
##
## The options each act on the kinds that they suit.
##
## @table @asis
## @item @qcode{"Components"}, @qcode{"Interval"}
## The indices of the components, and the times @code{[t1, t2]}, to show.  A
## picture of a large system's dual, residual or error shows by default the
## components where that is not small.
##
## @item @qcode{"Problem"}
## The struct from @code{madg_lines} or @code{madg_springs}.  For plain values
## it needs only the fields @code{points} and @code{cells}.
##
## @item @qcode{"Time"}, @qcode{"Field"}, @qcode{"Edges"}
## On a mesh: the time (by default the last), the number of the field (1), and
## whether to draw the edges.  Two or three fields are drawn as a vector.
##
## @item @qcode{"Frames"}, @qcode{"File"}
## The number of frames of an animation (40), and a GIF file to write it to.
## @end table
##
## @var{h} holds the handles of the lines, the bars, the patch or the image.
##
## @example
## @group
## p = madg_problem ("front");
## sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("MultiAdaptive", "on"));
## subplot (2, 1, 1);
## madg_plot (sol);
## subplot (2, 1, 2);
## madg_plot (sol, "map", "Components", 150:700);
## @end group
## @end example
##
## @example
## @group
## [points, cells] = madg_mesh (0:0.1:1, 0:0.1:1);
## p = madg_lines (points, cells, @@(u, v, du, dv, x) dot (du, dv, 2), 0,
##                 "Source", 1, "Dirichlet", true);
## sol = madg_solve (p.f, [0, 0.1], p.y0, p.opts);
## madg_plot (sol, "field", "Problem", p, "Time", 0.05);
## @end group
## @end example
## @seealso{madg_solve, madg_dual, madg_estimate, madg_demo}
## @end deftypefn

function h = madg_plot (result, varargin)

  if (nargin < 1)
    args_invalid_call ("madg_plot", "a RESULT to draw");
  endif
  kind = {};
  if (mod (numel (varargin), 2) == 1)
    kind = varargin(1);
    varargin(1) = [];
  endif
  given = type_of (result, kind);
  [kind, draw, needs, extra] = look_up ([kind, default_kind(result, given)]{1});
  options = args_named_values ("madg_plot",
                               struct ("Components", [], "Interval", [],
                                       "Problem", [], "Time", [], "Field", 1,
                                       "Edges", strcmp (kind, "mesh"),
                                       "Frames", 40, "File", ""), varargin);

  if (strcmp (given, "values"))
    handles = plot_nodal_values (result, plot_scene (struct (), options, kind,
                                                     result));
  elseif (strcmp (needs, "estimate"))
    est = estimate_of (result, given, kind, extra);
    shown = part_shown (options, rows (est.contribution), est.x);
    if (strcmp (given, "solution"))
      shown.sol = with_blocks (result);
    endif
    handles = draw (est, shown);
  else
    sol = solution_of (result, given, kind, needs);
    shown = part_shown (options, rows (sol.y), sol.x);
    if (strcmp (type_of (sol), "dual"))
      shown = named_as_dual (shown, sol);
    endif
    if (strcmp (needs, "scene"))
      shown = plot_scene (shown, options, kind, sol);
    endif
    handles = draw (sol, shown);
  endif
  if (nargout > 0)
    h = handles;
  endif

endfunction

## The function that draws KIND, what it needs, and the option of madg_estimate
## and the field that come with that.
function [kind, draw, needs, option] = look_up (kind)

  weighted = @(sol, shown) plot_residual (sol, shown, true);
  kinds = {"solution", @plot_values, "solution", {}
           "steps", @plot_steps, "solution", {}
           "slabs", @plot_slabs, "solution", {}
           "map", @plot_step_map, "solution", {}
           "phase", @plot_phase, "solution", {}
           "field", @plot_field, "scene", {}
           "mesh", @plot_mesh_steps, "scene", {}
           "animation", @plot_animation, "scene", {}
           "residual", @plot_residual, "primal", {}
           "weighted", weighted, "primal", {}
           "dual", @plot_values, "dual", {}
           "errorbars", @plot_error_bars, "estimate", {"ErrorBars", "errors"}
           "stability", @plot_growth, "estimate", {"StabilityGrowth", "growth"}
           "weights", @plot_weights, "estimate", {}
           "contributions", @plot_contributions, "estimate", {}
           "accumulation", @plot_accumulation, "estimate", {}};
  if (! (ischar (kind) && isrow (kind) && any (strcmpi (kind, kinds(:,1)))))
    error ("madg:unknown-kind", "madg_plot: KIND must be one of %s",
           strjoin (kinds(:,1)', ", "));
  endif
  [kind, draw, needs, option] = kinds{strcmpi (kind, kinds(:,1)),:};

endfunction

function type = type_of (result, kind = {})

  has = @(varargin) isscalar (result) && all (isfield (result, varargin));
  if (has ("bound", "contribution", "slab_contribution", "x", "reliable"))
    type = "estimate";
  elseif (has ("x", "y", "elements", "stats"))
    type = merge (has ("ngoals"), "dual", "solution");
  elseif ((isnumeric (result) || islogical (result))
          && any (strcmpi (kind, "field")))
    type = "values";
  else
    error ("madg:invalid-sol",
           ["madg_plot: RESULT must be a struct from madg_solve, madg_dual ", ...
            "or madg_estimate, as in sol = madg_solve (...)"]);
  endif

endfunction

function kind = default_kind (result, given)

  if (! strcmp (given, "estimate"))
    kind = given;
  elseif (isfield (result, "errors"))
    kind = "errorbars";
  elseif (isfield (result, "growth"))
    kind = "stability";
  else
    kind = "contributions";
  endif

endfunction

function sol = solution_of (sol, given, kind, needs)

  if (strcmp (given, "estimate"))
    error ("madg:invalid-input",
           "madg_plot: KIND \"%s\" needs a solution, not an estimate", kind);
  elseif (strcmp (given, "dual") && strcmp (needs, "primal"))
    error ("madg:invalid-input",
           "madg_plot: KIND \"%s\" needs a solution, not a dual", kind);
  endif
  __madg__ ("check_sol", "madg_plot", sol);
  if (strcmp (needs, "dual") && ! strcmp (given, "dual"))
    sol = madg_dual (sol);
  endif
  sol = with_blocks (sol);

endfunction

## The pictures read the lists of blocks, which may be in a file.
function sol = with_blocks (sol)

  if (sol.format == 2)
    for [list, name] = __madg__ ("list_blocks", "madg_plot", sol)
      sol.elements.(name) = list;
    endfor
  endif

endfunction

function est = estimate_of (result, given, kind, option)

  suffices = @(est) isempty (option) || isfield (est, option{2});
  if (strcmp (given, "dual"))
    error ("madg:invalid-input",
           "madg_plot: KIND \"%s\" needs a solution or an estimate, not a dual",
           kind);
  elseif (strcmp (given, "estimate"))
    if (! suffices (result))
      error ("madg:invalid-input",
             "madg_plot: KIND \"%s\" needs an estimate made with \"%s\" on",
             kind, option{1});
    endif
    est = result;
  elseif (isfield (result, "estimate") && suffices (result.estimate))
    est = result.estimate;
  elseif (isempty (option))
    est = madg_estimate (result);
  else
    est = madg_estimate (result, struct (option{1}, "on"));
  endif

endfunction

## A dual has one set of components for each goal.
function shown = named_as_dual (shown, dual)

  n = rows (dual.y) / dual.ngoals;
  shown.label = "dual \\phi";
  if (dual.ngoals == 1)
    name = @(i) sprintf ("\\phi_{%d}", i);
  else
    name = @(i) sprintf ("\\phi_{%d}, goal %d", mod (i - 1, n) + 1, ceil (i / n));
  endif
  shown.names = @(components) arrayfun (name, components, "UniformOutput", false);

endfunction

## The components and the interval to draw, out of N components and the times
## T, whether the user has chosen them, and what to call them.
function shown = part_shown (options, n, t)

  shown = struct ("components", 1:n, "chosen", ! isempty (options.Components),
                  "interval", [min(t), max(t)],
                  "timed", ! isempty (options.Interval), "label", "solution y");
  shown.names = @(components) ostrsplit (sprintf ("y_{%d} ", components), " ",
                                         true);
  if (shown.chosen)
    if (! args_is_index (options.Components, n))
      error ("madg:invalid-input",
             "madg_plot: COMPONENTS must hold indices from 1 to %d", n);
    endif
    shown.components = unique (double (options.Components(:)'), "stable");
  endif
  if (shown.timed)
    asked = options.Interval;
    if (! (isnumeric (asked) && isreal (asked) && numel (asked) == 2
           && max (min (asked), min (t)) < min (max (asked), max (t))))
      error ("madg:invalid-input",
             "madg_plot: INTERVAL must be two times that cover part of [%g, %g]",
             shown.interval);
    endif
    shown.interval = min (max (sort (double (asked(:)')), min (t)), max (t));
  endif

endfunction

%!demo
%! ## The short steps travel with the front.
%! p = madg_problem ("front");
%! sol = madg_solve (p.f, p.tspan, p.y0, madg_set ("MultiAdaptive", "on"));
%! kinds = {"solution", "map", "steps", "slabs"};
%! for k = 1:4
%!   subplot (2, 2, k);
%!   madg_plot (sol, kinds{k});
%! endfor

%!shared sol
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 4], [0; 1]);

%!test
%! warning ("off", "Octave:gnuplot-graphics", "local");
%! hidden = figure ("visible", "off");
%! unwind_protect
%!   h = madg_plot (sol, "Components", 2, "Interval", [1, 3]);
%!   assert (get (h, "ydata"), cos (get (h, "xdata")), 1e-3);
%!   assert (xlim (), [1, 3]);
%! unwind_protect_cleanup
%!   close (hidden);
%! end_unwind_protect

%!error <Invalid call> madg_plot ()
%!error <RESULT must be a struct from madg_solve> madg_plot (1:3, 1:3)
%!error <KIND must be one of solution, steps> madg_plot (sol, "step")
%!error <COMPONENTS must hold indices from 1 to 2> madg_plot (sol, "Components", 3)
%!error <INTERVAL must be two times> madg_plot (sol, "steps", "Interval", [4, 5])
