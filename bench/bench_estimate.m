## Error control: how sharp the estimate is, how GlobalTol lands, what both cost,
## and what goal-driven steps save.

function text = bench_estimate (setup)

  problems = {{"oscillator", 100}, {"convergence", 10}, {"lorenz", 10}, ...
              {"pleiades"}, {"solar"}, {"chain", 30}, {"wave", 200, 16}, ...
              {"hires"}, {"rober"}, {"vdpol"}, {"chemakzo"}, {"medakzo"}, ...
              {"heat"}, {"plate", 20}};
  if (setup.quick)
    problems = problems([1, 3, 8]);
  endif
  problems = cellfun (@(args) madg_problem (args{:}), problems,
                      "UniformOutput", false);
  front = front_case (setup, 1000);
  problems{end+1} = setfield (front.problem, "yref", front.reference);

  text = [sharpness(problems), "\n", global_tolerance(problems), "\n", ...
          cost(problems), "\n", scaling(setup), "\n", goal_driven(setup)];

endfunction

function sol = solve_at (p, tolerance, varargin)
  opts = madg_set (p.opts, "RelTol", tolerance,
                   "AbsTol", tolerance * p.abstol_scale, varargin{:});
  sol = madg_solve (p.f, p.tspan, p.y0, opts);
endfunction

function text = listed (format, values)
  text = strjoin (arrayfun (@(x) sprintf (format, x), values(:)',
                            "UniformOutput", false), ", ");
endfunction

function text = sharpness (problems)

  table = {};
  counted = zeros (0, 5);
  for p = problems
    p = p{1};
    ## Medakzo's published reference has only ten digits.
    tolerances = [1e-3, 1e-5, merge(strcmp (p.name, "medakzo"), 1e-6, 1e-8)];
    runs = zeros (3, 6);
    for k = 1:3
      sol = solve_at (p, tolerances(k));
      est = madg_estimate (sol);
      err = sol.y(:,end) - p.yref;
      misses = [norm(est.error - err), abs(est.prediction - norm (err))];
      runs(k,:) = [norm(err), [100 * misses, est.bound] / norm(err), ...
                   est.raised, strcmp(est.source, "reference solution")];
      if (norm (err) < 100 * est.roundoff || ! est.reliable)
        runs(k,2:end) = NaN;
      endif
    endfor
    counted = [counted; runs(! isnan (runs(:,2)),2:end)];
    table(end+1,:) = {p.name, listed("%.0e", runs(:,1)), ...
                      listed("%.2f", runs(:,2)), listed("%.2f", runs(:,3)), ...
                      listed("%.1f", runs(:,4))};
  endfor
  header = {"problem", "true error", "`error` off by, %", ...
            "`prediction` off by, %", "bound / error"};
  text = ["## The error estimate\n\nThe norm of the error at the end, at the ", ...
          "tolerances 1e-3, 1e-5 and 1e-8 (medakzo 1e-6).  A dash is an ", ...
          "error within 100 times the round-off, or one that is not ", ...
          "reliable.\n\n", markdown_table(header, strrep (table, "NaN", "-")), ...
          sprintf(["\nIn %d runs the error is off by %.2f%% in the median and ", ...
                   "%.1f%% at most, and the prediction by %.2f%% and %.1f%%.  ", ...
                   "The bound is %.1f times the error in the median, and from ", ...
                   "%.2f to %.0f times.  It was raised in %d runs, and %d took ", ...
                   "a reference solution.\n"], rows (counted),
                  [median(counted(:,1:2)); max(counted(:,1:2))],
                  median (counted(:,3)), min (counted(:,3)), max (counted(:,3)),
                  sum (counted(:,4:5)))];

endfunction

## The loosest plain solve, in half decades, that reaches an error, and its
## tolerance.  Failing that, the tightest.
function [sol, tolerance] = plain_run (p, error_of, wanted)
  for tolerance = 10 .^ (-3:-0.5:-13)
    sol = solve_at (p, tolerance);
    if (error_of (sol) <= wanted)
      break;
    endif
  endfor
endfunction

function text = global_tolerance (problems)

  table = {};
  all_runs = zeros (0, 3);
  for p = problems
    p = p{1};
    error_of = @(sol) norm (sol.y(:,end) - p.yref);
    runs = zeros (3);
    for k = 1:3
      tolerance = 10 ^ (-2 - 2 * k);
      opts = madg_set (p.opts, "GlobalTol", tolerance);
      [seconds, sol] = fastest_run (@() madg_solve (p.f, p.tspan, p.y0, opts));
      [~, local] = plain_run (p, error_of, error_of (sol));
      runs(k,:) = [tolerance / error_of(sol), sol.stats.passes, ...
                   seconds / fastest_run(@() solve_at (p, local))];
    endfor
    all_runs = [all_runs; runs];
    table(end+1,:) = {p.name, listed("%.2g", runs(:,1)), ...
                      listed("%d", runs(:,2)), listed("%.1f", runs(:,3))};
  endfor
  again = all_runs(all_runs(:,2) > 1,1);
  text = ["## GlobalTol\n\nAt 1e-4, 1e-6 and 1e-8, with no other option.  The ", ...
          "time is in plain solves at the loosest tolerance, in half decades, ", ...
          "that reaches the same error.\n\n", ...
          markdown_table({"problem", "GlobalTol / error", "passes", "time"},
                         table), ...
          sprintf(["\nThe error is at least %.1f times below the tolerance, ", ...
                   "and the time is %.1f solves in the median.  The %d runs ", ...
                   "with a second pass end %.1f times below it in the median, ", ...
                   "and %d of them more than 10 times.\n"], min (all_runs(:,1)),
                  median (all_runs(:,3)), numel (again), median (again),
                  nnz (again > 10))];

endfunction

## The seconds of the solve, and those of the two calls and of the one over it.
function [seconds, ratios, dual] = cost_of (p)

  opts = madg_set (p.opts, "RelTol", 1e-6, "AbsTol", 1e-6 * p.abstol_scale);
  solve = @() madg_solve (p.f, p.tspan, p.y0, opts);
  sol = solve ();
  dual = madg_dual (sol);
  calls = {solve, @() madg_estimate(sol, madg_dual (sol)), @() madg_estimate(sol)};
  ## Taking turns lets a busy machine slow all three alike.
  times = min (cellfun (@fastest_run, repmat (calls, 3, 1)'), [], 2)';
  seconds = times(1);
  ratios = times(2:3) / seconds;

endfunction

function text = cost (problems)

  table = {};
  ratios = zeros (0, 2);
  for p = problems
    [seconds, ratios(end+1,:), dual] = cost_of (p{1});
    table(end+1,:) = {p{1}.name, dual.stats.route, time_text(seconds), ...
                      sprintf("%.1f", ratios(end,1)), ...
                      sprintf("%.1f", ratios(end,2))};
  endfor
  header = {"problem", "route", "solve", "dual, then estimate", "estimate alone"};
  text = ["## The cost of the estimate\n\nTolerance 1e-6, in multiples of the ", ...
          "solve.  The estimate alone includes its dual.\n\n", ...
          markdown_table(header, table), ...
          sprintf("\nThe medians are %.1f and %.1f, and the worst %.1f and %.1f.\n",
                  median (ratios), max (ratios))];

endfunction

function text = scaling (setup)

  table = {};
  for n = 1000 * 2 .^ (0:merge (setup.quick, 1, 4))
    [seconds, ratios, dual] = cost_of (madg_problem ("front", n));
    table(end+1,:) = {sprintf("%d", n), time_text(seconds), ...
                      time_text(seconds * ratios(1)), ...
                      sprintf("%.1f MB", sizeof (dual) / 1e6)};
  endfor
  text = ["## The estimate on the front\n\nTolerance 1e-6.\n\n", ...
          markdown_table({"nodes", "solve", "dual and estimate", ...
                          "size of the dual"}, table)];

endfunction

function text = goal_driven (setup)

  n = merge (setup.quick, 50, 200);
  w = linspace (1, 20, n)';
  bank = struct ("name", "oscillators", "tspan", [0, 20], "opts", struct (),
                 "f", @(t, y) [y(n+1:end); -w .^ 2 .* y(1:n)],
                 "y0", [ones(n, 1); zeros(n, 1)], "abstol_scale", 1,
                 "yref", [cos(20 * w); -w .* sin(20 * w)]);
  chain = madg_problem ("chain", 2 * n, "Moving", 1, "T", 20);
  plate = madg_problem ("plate", 30);
  cases = {bank, n / 2; chain, n; plate, 100};
  table = {};
  for k = 1:rows (cases)
    [p, i] = cases{k,:};
    psi = (1:numel (p.y0))' == i;
    error_of = @(sol) abs (sol.y(i,end) - p.yref(i));
    driven = madg_solve (p.f, p.tspan, p.y0,
                         madg_set ("GlobalTol", 1e-9, "Goal", psi));
    plain = plain_run (p, error_of, error_of (driven));
    counts = [driven.stats.nelements, plain.stats.nelements];
    table(end+1,:) = {sprintf("%s %d", p.name, numel (psi)), ...
                      sprintf("%.0e", error_of (driven)), ...
                      sprintf("%d", counts(1)), sprintf("%d", counts(2)), ...
                      sprintf("%.1f", counts(2) / counts(1))};
  endfor
  text = ["## Goal-driven steps\n\nThe goal is one component, at GlobalTol ", ...
          "1e-9.  RelTol is the loosest, in half decades, that reaches the ", ...
          "same error.\n\n", ...
          markdown_table({"problem", "error", "elements", "with RelTol", ...
                          "gain"}, table)];

endfunction
