## bench_papers ()
## bench_papers (part, ...)
##
## Repeat the experiments of the papers and print the tables of doc/papers.md.
## The parts are "orders", "tolerances", "domains", "slit", "moon", "tail" and
## "reduction".  Times are of one run each, so use a quiet machine.  As a section
## of `make bench` it returns all the tables.

function text = bench_papers (varargin)

  if (nargin == 1 && isstruct (varargin{1}))
    call = merge (varargin{1}.quick, "bench_papers ('orders')", "bench_papers ()");
    text = ["## The papers' experiments\n", evalc(call)];
    return;
  endif
  parts = struct ("orders", @orders, "tolerances", @tolerances,
                  "domains", @domains, "slit", @slit, "moon", @moon,
                  "tail", @tail, "reduction", @reduction);
  if (nargin == 0)
    varargin = fieldnames (parts)';
  endif
  for name = varargin
    printf ("\n%s\n\n", name{1});
    parts.(name{1}) ();
  endfor

endfunction

function header (varargin)
  printf ("| %s |\n|%s\n", strjoin (varargin, " | "), repmat (" --- |", 1, nargin));
endfunction

function row (template, varargin)
  printf (["| ", template, " |\n"], varargin{:});
  fflush (stdout);
endfunction

## Solve for the end value only, so that long runs keep no history.  The counts
## then come from the Stats option.
function run = measured (p, varargin)

  opts = madg_set (p.opts, "Stats", "on", varargin{:});
  times = linspace (p.tspan(1), p.tspan(2), 3);
  start = tic ();
  text = evalc ("[t, y] = madg_solve (p.f, times, p.y0, opts);");
  run.seconds = toc (start);
  assert (t(end), times(end));
  number = @(pattern) str2double (regexp (text, pattern, "tokens", "once"));
  run.y = y(end,:)';
  run.slabs = number ('successful steps: *(\d+)');
  run.calls = number ('function calls: *(\d+)');
  run.efficiency = max ([1, number('([\d.]+) times fewer')]);

endfunction

## The same method with individual and with shared steps.
function [multi, mono] = both_ways (p, varargin)
  multi = measured (p, "MultiAdaptive", "on", varargin{:});
  mono = measured (p, "MultiAdaptive", "off", varargin{:});
endfunction

function y = by_lsode (p)

  lsode_options ("integration method", "adams");
  lsode_options ("relative tolerance", 1e-12);
  lsode_options ("absolute tolerance", 1e-13);
  lsode_options ("step limit", 1e7);
  y = lsode (@(y, t) p.f (t, y), p.y0, p.tspan)(end,:)';

endfunction

## The order comes from the last halving of the step that stays clear of rounding.
function orders ()

  paper = struct ("cG", [NaN, 1.99, 3.96, 5.92, 7.82, 9.67],
                  "dG", [0.92, 2.96, 4.94, 6.87, 9.10, NaN]);
  p = madg_problem ("convergence");
  header ("method", "theory", "paper", "madg");
  for [published, method] = paper
    for q = double (strcmp (method, "cG")):5
      err = [];
      for k = 2 .^ -(0:8)
        sol = madg_solve (p.f, p.tspan, p.y0,
                          madg_set ("Method", method, "Degree", q, "RelTol", 1e-13,
                                    "AbsTol", 1e-13, "FixedStep", k * p.steps));
        err(end+1) = norm (sol.y(:,end) - p.yref);
      endfor
      last = max (find (err > 2e-14, 1, "last"), 2);
      row ("m%s(%d) | %d | %s | %.2f", method, q, 2 * q + strcmp (method, "dG"),
           strrep (sprintf ("%.2f", published(q+1)), "NaN", "none"),
           log2 (err(last-1) / err(last)));
    endfor
  endfor

endfunction

## The front never reaches node 1000, so longer domains add only zeros.
function yref = front_reference (n)
  p = madg_problem ("front", 1000, 0.005 * n / (n - 1) * 999 / 1000);
  yref = [by_lsode(p); zeros(n - 1000, 1)];
endfunction

function front_header (first)
  header (first, "error", "slabs", "efficiency", "error, shared", "steps, shared",
          "gain in calls", "gain in time");
endfunction

function front_row (label, n, tol, yref, varargin)

  [multi, mono] = both_ways (madg_problem ("front", n), "RelTol", tol,
                             "AbsTol", tol, varargin{:});
  row ("%s | %.1e | %d | %.0f | %.1e | %d | %.1f | %.1f", label,
       norm (multi.y - yref, Inf), multi.slabs, multi.efficiency,
       norm (mono.y - yref, Inf), mono.slabs, mono.calls / multi.calls,
       mono.seconds / multi.seconds);

endfunction

function tolerances ()

  yref = front_reference (1000);
  front_header ("method, tolerance");
  for tol = [1e-6, 5e-7, 1e-7, 5e-8]
    front_row (sprintf ("cG(1), %.0e", tol), 1000, tol, yref, "Method", "cG",
               "Degree", 1);
  endfor
  for tol = [1e-6, 1e-8]
    front_row (sprintf ("default, %.0e", tol), 1000, tol, yref);
  endfor

endfunction

function domains ()

  front_header ("N");
  for n = 1000 * 2 .^ (0:4)
    front_row (num2str (n), n, 1e-6, front_reference (n), "Method", "cG",
               "Degree", 1);
  endfor

endfunction

function gain_header ()
  header ("steps", "efficiency", "error", "error, shared", "gain in calls",
          "gain in time");
endfunction

function gain_row (label, multi, mono, error_of)
  row ("%s | %.1f | %.1e | %.1e | %.1f | %.1f", label, multi.efficiency,
       error_of (multi.y), error_of (mono.y), mono.calls / multi.calls,
       mono.seconds / multi.seconds);
endfunction

function slit ()

  p = madg_problem ("slit", "T", 0.3);  # the pulse meets the wall at 0.25
  yref = p.exact (p.tspan(2));
  error_of = @(y) norm ((y - yref)(1:end/2), Inf);
  method = {"Method", "cG", "Degree", 1};
  gain_header ();
  gain_row ("cG(1), k = 0.1 h", measured (p, method{:}, "FixedStep", p.steps),
            measured (p, method{:}, "FixedStep", min (p.steps)), error_of);

endfunction

## The exponent is that of the largest error so far, over the last three quarters
## of the time in which it is below 0.1.  The Moon's speed about the Earth is 0.2,
## so the error levels off soon after.
function moon ()

  p = madg_problem ("moon");
  t = 0:0.01:50;
  solve = @(varargin) nthargout (2, @madg_solve, p.f, t, p.y0,
                                 madg_set ("RelTol", 1e-13, "AbsTol", 1e-13,
                                           "FixedStep", 0.001, varargin{:}));
  reference = solve ("Method", "cG", "Degree", 6);
  header ("method", "paper", "exponent", "until year", "error at 50 years");
  for method = {"cG", 1, "linear"; "cG", 2, "linear"
                "dG", 1, "quadratic"; "dG", 2, "quadratic"}'
    y = solve ("Method", method{1}, "Degree", method{2});
    err = cummax (sqrt (sumsq (y - reference, 2)));
    last = find (err < 0.1, 1, "last");
    first = ceil (last / 4);
    row ("%s(%d) | %s | %.2f | %.1f | %.1e", method{:},
         log (err(last) / err(first)) / log (t(last) / t(first)), t(last), err(end));
  endfor

endfunction

function tail ()

  p = madg_problem ("tail", "T", 2);
  yref = by_lsode (p);
  error_of = @(y) norm ((y - yref)(1:end/2), Inf);
  gain_header ();
  [multi, mono] = both_ways (p, "Method", "cG", "Degree", 1, "RelTol", 1e-5,
                             "AbsTol", 1e-5);
  gain_row ("cG(1), 1e-5", multi, mono, error_of);
  [multi, mono] = both_ways (p, "RelTol", 1e-6, "AbsTol", 1e-6);
  gain_row ("default, 1e-6", multi, mono, error_of);

endfunction

function reduction ()

  header ("problem", "window", "control points", "error", "seconds");
  p = madg_problem ("two-scale");
  start = tic ();
  [t, y, model] = madg_reduce (p.f, p.tspan, p.y0);
  row ("two-scale, subgrid term %.7f | %.1e | %d | %.1e | %.2f", model.subgrid(3,1),
       model.window, numel (model.control),
       norm (y(:,1) - (1 - cos (t)) / 4, Inf), toc (start));

  t = 0:100;
  p = madg_problem ("lattice", "LightMass", 1e-4);
  [~, y] = madg_solve (p.f, t, p.y0, madg_set ("RelTol", 1e-9, "AbsTol", 1e-10));
  resolved = p.diameter (y');
  for mass = [1e-4, 1e-12]
    p = madg_problem ("lattice", "LightMass", mass);
    start = tic ();
    [~, y, model] = madg_reduce (p.f, t, p.y0);
    row ("lattice, m = %.0e, swing %.1e | %.1e | %d | %.1e | %.2f", mass,
         range (p.diameter (y')), model.window, numel (model.control),
         norm (p.diameter (y') - resolved, Inf), toc (start));
  endfor

endfunction
