## -*- texinfo -*-
## @deftypefn  {} {[@var{t}, @var{y}] =} madg_solve (@var{f}, @var{tspan}, @var{y0})
## @deftypefnx {} {[@var{t}, @var{y}] =} madg_solve (@var{f}, @var{tspan}, @var{y0}, @var{opts})
## @deftypefnx {} {[@var{t}, @var{y}] =} madg_solve (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p1}, @var{p2}, @dots{})
## @deftypefnx {} {[@var{t}, @var{y}, @var{te}, @var{ye}, @var{ie}] =} madg_solve (@dots{})
## @deftypefnx {} {@var{sol} =} madg_solve (@dots{})
## @deftypefnx {} {} madg_solve (@dots{})
## Solve the ordinary differential equations @code{y' = f (t, y)}, stiff or
## not, by multi-adaptive Galerkin methods.  It is called like @code{ode45}.
##
## @var{f} is a function handle or name.  It takes a time and a column, and
## returns a vector of the same length.  @var{y0} is the state at
## @code{@var{tspan}(1)}, real or complex.
##
## @var{tspan} is @code{[t0, tfinal]}, or all the times at which the solution
## is wanted.  It may run backward, and may end at @code{Inf} if an event stops
## the solve.
##
## @var{opts} is a struct from @code{madg_set}, @code{odeset} or
## @code{struct}, or is @code{[]}.  @code{madg_set ()} lists the options.  The
## main ones are @qcode{"RelTol"} and @qcode{"AbsTol"} for the local error, and
## @qcode{"GlobalTol"} for the true error at the end.  @var{p1}, @var{p2},
## @dots{} are passed on to @var{f} and to every function in @var{opts}.
##
## @var{t} is a column of times, and @var{y} has one row for each.  With the
## option @qcode{"Events"}, @var{te} holds the times of the events, @var{ye}
## the states, and @var{ie} the index of the function that changed sign.
##
## The struct @var{sol} has the times @code{x} at which all components meet,
## the states @code{y} as columns, @code{xe}, @code{ye} and @code{ie} for
## events, and the work done in @code{stats}.  It also keeps each component's
## polynomials, for @code{madg_eval}, @code{madg_extend}, @code{madg_estimate}
## and @code{madg_plot}.  With no output, the solution is plotted.
##
## @var{f} is called only a few times, to record what it computes, and the
## record is then run natively.  Set @qcode{"Trace"} to @qcode{"off"} if
## @var{f} must be called at every step for its side effects.
##
## If the solution blows up or @var{f} stops being finite, a warning names the
## time and the component, and the solution so far is returned.
##
## @example
## @group
## vdp = @@(t, y, mu) [y(2); mu * (1 - y(1)^2) * y(2) - y(1)];
## opts = madg_set ("RelTol", 1e-6);
## [t, y] = madg_solve (vdp, [0, 3000], [2; 0], opts, 1000);
## plot (t, y(:,1));
## @end group
## @end example
## @seealso{madg_set, madg_eval, madg_extend, madg_estimate, madg_plot, ode45}
## @end deftypefn

function [t, y, te, ye, ie] = madg_solve (f, tspan, y0, varargin)

  if (nargin < 3)
    args_invalid_call ("madg_solve", "F, TSPAN and Y0");
  endif
  [finished, t, y, problem] = __madg__ ("solve_plainly", nargout, f, tspan, y0,
                                        varargin);
  if (finished)
    return;
  elseif (isempty (problem))
    problem = problem_check ("madg_solve", f, tspan, y0, varargin);
  endif

  switch (nargout)
    case 0
      clear t y;
      solve_and_plot (problem);
    case 1
      t = solve_problem (problem, "sol");
    case 2
      [sol, t, y] = solve_problem (problem, "arrays");
    otherwise
      [sol, t, y] = solve_problem (problem, "arrays");
      te = ye = ie = [];
      if (isfield (sol, "xe"))
        te = sol.xe.';
        ye = sol.ye.';
        ie = sol.ie.';
      endif
  endswitch

endfunction

function solve_and_plot (problem)

  [sol, t, y] = solve_problem (problem, "arrays");
  if (isfield (problem.options, "OutputFcn"))
    return;
  endif
  shown = 1:columns (y);
  if (isfield (problem.options, "OutputSel"))
    shown = problem.options.OutputSel;
  endif
  plot_components (t, y, shown);

endfunction

## More curves than this are slow to draw and cannot be told apart.
function plot_components (t, y, shown, most_curves = 50)

  if (numel (shown) > most_curves)
    shown = shown(round (linspace (1, end, most_curves)));
  endif
  plot (t, real (y(:,shown)));
  xlabel ("t");
  ylabel (merge (iscomplex (y), "real part of y", "y"));
  if (numel (shown) > 1 && numel (shown) <= rows (get (gca (), "colororder")))
    legend (arrayfun (@(i) sprintf ("y_{%d}", i), shown,
                      "UniformOutput", false), "location", "eastoutside");
  endif

endfunction

%!demo
%! ## A stiff problem needs no other solver and no options.
%! vdp = @(t, y) [y(2); 1000 * (1 - y(1)^2) * y(2) - y(1)];
%! [t, y] = madg_solve (vdp, [0, 5000], [2; 0], madg_set ("Stats", "on"));
%! plot (t, y(:,1));
%! xlabel ("t");
%! ylabel ("y_1");
%! title ("Van der Pol's oscillator with mu = 1000");

%!demo
%! ## A ball that bounces: solve to each impact, then start again.
%! fall = @(t, y) [y(2); -9.81];
%! opts = madg_set ("Events", @(t, y) deal (y(1), true, -1));
%! sol = madg_solve (fall, [0, Inf], [1; 0], opts);
%! for bounce = 1:8
%!   sol = madg_extend (sol, Inf, [], [0; -0.8 * sol.y(2,end)]);
%! endfor
%! t = linspace (0, sol.x(end), 500);
%! plot (t, madg_eval (sol, t, 1), sol.xe, sol.ye(1,:), "o");
%! xlabel ("t");
%! ylabel ("height");

%!test
%! [t, y] = madg_solve (@(t, y) [y(2); -y(1)], [0, 10], [0, 1],
%!                      odeset ("RelTol", 1e-8, "AbsTol", 1e-8));
%! assert (t([1, end]), [0; 10]);
%! assert (y, [sin(t), cos(t)], 1e-7);

%!test
%! [t, y] = madg_solve (@(t, y, rate) -rate * y, 0:3, 1, [], 2);
%! assert (t, (0:3)');
%! assert (y, exp (-2 * t), -5e-3);

%!test
%! opts = struct ("Events", @(t, y) deal (y(1), true, -1));
%! sol = madg_solve (@(t, y) [y(2); -2], [0, Inf], [9; 0], opts);
%! assert ([sol.xe, sol.ie, sol.x(end)], [3, 1, 3], 1e-10);

%!error <Invalid call> madg_solve (@(t, y) y, [0, 1])
%!error <F must be a function> madg_solve (1, [0, 1], 1)
%!error <TSPAN must .* increase or> madg_solve (@(t, y) y, [0, 2, 1], 1)
%!error <Y0 must be a numeric vector> madg_solve (@(t, y) y, [0, 1], eye (2))
%!error <as long as Y0> madg_solve (@(t, y) 1, [0, 1], [1, 2])
