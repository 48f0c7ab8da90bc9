## -*- texinfo -*-
## @deftypefn  {} {[@var{t}, @var{y}] =} madg_reduce (@var{f}, @var{tspan}, @var{y0})
## @deftypefnx {} {[@var{t}, @var{y}] =} madg_reduce (@var{f}, @var{tspan}, @var{y0}, @var{opts}, @var{p1}, @dots{})
## @deftypefnx {} {[@var{t}, @var{y}, @var{model}] =} madg_reduce (@dots{})
## Solve for the time average of a solution that vibrates too fast to follow.
##
## The arguments are those of @code{madg_solve}, with real @var{y0} and
## increasing @var{tspan}.  The vibration is resolved for a few periods, and its
## mean effect on the slow components becomes a subgrid term that is added to
## @var{f}.  The fast components are frozen, or follow the slow ones.  At control
## points the vibration is resolved again, and the subgrid term is rebuilt if it
## has drifted.  Switches and pulses of @var{f} between them are found.  The cost
## does not grow with the frequency.
##
## The options are @code{AverageWindow}, the averaging time (by default twelve
## fast periods, found from the Jacobian), and @code{RelTol}, @code{AbsTol},
## @code{MaxStep} (which also limits the distance between control points) and
## @code{Trace}.
##
## If the time scales are not a factor of 100 apart, it warns with
## @code{madg:no-separation} and solves the full system.  If they stop being
## separate later, it warns with @code{madg:reduction-stopped} and returns the
## solution so far.  Amplitudes follow the frequencies and linear damping.  If
## anything else changes them, it warns with @code{madg:nonlinear-damping} or
## @code{madg:fast-switch}.
##
## @var{model} has these fields:
##
## @table @code
## @item reduced
## False if the full system was solved.  The other fields are then empty.
##
## @item window
## The averaging time at the start.
##
## @item fast, frozen
## The numbers of the components that were eliminated, and of those among them
## whose average is constant.
##
## @item control, subgrid, rebuilt
## The control times, the subgrid term at each (one column per time), and whether
## the model had to be rebuilt there.
##
## @item error, stability
## For each component at the end time, an estimate of the size of the modelling
## error, and the integral of the norm of the dual solution that weighs it.
## @end table
##
## @example
## @group
## ## A slow mass, pushed by a vibration with a period of 6e-9
## f = @@(t, u) [u(3); u(4); -u(1) + u(2)^2 / 2; -1e18 * u(2)];
## [t, u, model] = madg_reduce (f, [0, 100], [0; 1; 0; 0]);
## err = max (abs (u(:,1) - (1 - cos (t)) / 4))
## model.subgrid(:,1)
## @end group
## @end example
## @seealso{madg_solve, madg_dual, madg_problem}
## @end deftypefn

function [t, y, model] = madg_reduce (f, tspan, y0, opts = [], varargin)

  if (nargin < 3)
    args_invalid_call ("madg_reduce", "F, TSPAN and Y0");
  endif
  task = checked_task (f, tspan, y0, opts, varargin);
  model = struct ("reduced", false, "window", [], "fast", [], "frozen", [],
                  "control", [], "subgrid", [], "rebuilt", [], "error", [],
                  "stability", []);

  [first, obstacle] = reduce_first_average (task);
  if (! isempty (obstacle))
    warning ("madg:no-separation",
             "madg_reduce: no separation of scales (%s); solving the full system",
             obstacle);
    [t, y] = madg_solve (task.f, tspan, task.y0, task.opts);
    return;
  endif

  stages = reduce_stages (task, first);
  [t, y] = averages (task, stages);
  if (nargout > 2)
    model = describe (task, model, first, stages);
  endif

endfunction

function task = checked_task (f, tspan, y0, opts, parameters)

  if (ischar (f) && isrow (f))
    f = str2func (f);
  elseif (! is_function_handle (f))
    error ("madg:invalid-input", "madg_reduce: F must be a handle or a name");
  endif
  tspan = args_real_array ("madg_reduce", "TSPAN", tspan(:), [numel(tspan), 1]);
  if (numel (tspan) < 2 || any (diff (tspan) <= 0))
    error ("madg:invalid-input",
           "madg_reduce: TSPAN must hold two or more increasing times");
  endif
  y0 = args_real_array ("madg_reduce", "Y0", y0(:), [numel(y0), 1]);
  ## Each control point takes the eigenvectors of a dense Jacobian.
  if (isempty (y0) || numel (y0) > 2000)
    error ("madg:invalid-input", "madg_reduce: Y0 must have 1 to 2000 entries");
  endif

  task = settings (opts, numel (y0));
  task.f = @(t, y) reshape (f (t, y, parameters{:}), [], 1);
  [task.tspan, task.y0] = deal (tspan, y0);
  slope = task.f (tspan(1), y0);
  if (! (size_equal (slope, y0) && isreal (slope) && all (isfinite (slope))))
    error ("madg:invalid-input",
           "madg_reduce: F must give %d real, finite values at Y0", numel (y0));
  endif

endfunction

function task = settings (opts, n)

  used = struct ("RelTol", 1e-3, "AbsTol", 1e-6, "AverageWindow", [],
                 "MaxStep", [], "Trace", "auto");
  hints = {"StepGroups", "Jacobian", "JPattern", "JConstant", "Vectorized", ...
           "InitialStep"};
  for [value, name] = madg_set (opts)
    if (isempty (value) || any (strcmp (name, hints)))
      continue;
    elseif (! isfield (used, name))
      error ("madg:invalid-input",
             "madg_reduce: the option %s is not supported; OPTS may set %s",
             name, strjoin (fieldnames (used)', ", "));
    endif
    used.(name) = value;
  endfor
  task.window = used.AverageWindow;
  task.opts = rmfield (used, "AverageWindow");
  task.opts.AbsTol = args_real_array ("madg_reduce", "ABSTOL", used.AbsTol,
                                      [n, 1]);

endfunction

function [t, y] = averages (task, stages)

  t = task.tspan;
  ends = [stages.stop];
  if (numel (t) == 2)
    ## Four points per step, as madg_solve gives for plotting.
    steps = unique ([arrayfun(@(s) s.sol.x, stages, "UniformOutput", false){:}]);
    t = unique ([(steps(1:end-1) + (0:3)' / 4 * diff (steps))(:); ends(end)]);
  endif
  t = t(t <= ends(end));
  y = zeros (numel (t), numel (task.y0));
  owner = lookup ([stages.start], t);
  for k = unique (owner)'
    times = t(owner == k)';
    y(owner == k,:) = stages(k).average (times, madg_eval (stages(k).sol, times))';
  endfor

endfunction

function model = describe (task, model, first, stages)

  fast = first.scales.fast;
  model.reduced = true;
  model.window = first.scales.window;
  model.fast = fast;
  model.frozen = fast(! any ([stages.follows], 2));
  model.control = [stages(1).start, stages.stop];
  model.subgrid = zeros (numel (first.mean), numel (model.control));
  model.subgrid(first.scales.slow,:) = [stages(1).subgrid(:,1), ...
                                        [stages.subgrid](:,2:2:end)];
  model.rebuilt = [false, stages.rebuilt];
  [model.error, model.stability] = reduce_modelling_error (task, stages,
                                                           first.scales.slow);

endfunction

%!demo
%! ## Light masses that vibrate inside a lattice make it contract and swing.
%! p = madg_problem ("lattice");
%! [t, y, model] = madg_reduce (p.f, p.tspan, p.y0);
%! plot (t, p.diameter (y'),
%!       model.control, interp1 (t, p.diameter (y'), model.control), "o");
%! xlabel ("t");
%! ylabel ("diameter");
%! title ("The diameter of the lattice, and the control points");

%!test
%! p = madg_problem ("two-scale");
%! [t, u] = madg_reduce (p.f, 0:3, p.y0);
%! assert (u(:,1), (1 - cos (0:3)') / 4, 1e-4);
%!warning <no separation of scales> madg_reduce (@(t, y) -y, [0, 1], 1);
%!error <TSPAN must hold> madg_reduce (@(t, y) -y, [1, 0], 1)
%!error <F must give 2> madg_reduce (@(t, y) 1, [0, 1], [1, 2])
%!error <Mass is not supported>
%! madg_reduce (@(t, y) -y, [0, 1], 1, struct ("Mass", 2));
