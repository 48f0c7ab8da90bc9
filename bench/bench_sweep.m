## Many solves of a small model: madg_sweep against loops.

function text = bench_sweep (setup)

  count = merge (setup.quick, 2000, 100000);
  ## Two parameters, evenly spread over a square.
  spread = mod ((1:count) .* [0.7548776662466927; 0.5698402909980532], 1);
  sir = @(t, y, p) [-p(1) * y(1) * y(2); p(1) * y(1) * y(2) - p(2) * y(2)
                    p(2) * y(2)];
  duffing = @(t, y, p) [y(2)
                        p(1) * cos(p(2) * t) - 0.2 * y(2) - y(1) - y(1)^3];
  models = struct ("name", {"epidemic", "oscillator"}, "f", {sir, duffing},
                   "t", {0:16:160, 0:5:50}, "y0", {[0.99; 0.01; 0], [1; 0]},
                   "P", {[0.15; 0.05] + [0.35; 0.1] .* spread, ...
                         [0.1; 0.5] + [0.9; 1.5] .* spread});
  body = cell (0, 5);
  for model = models
    body = [body; rows_for(setup, model)];
  endfor
  method = {"%d members of an SIR epidemic and of a forced Duffing oscillator,"
            "at the default tolerances and 11 output times. The loop of"
            "madg_solve is timed on every 50th member, and the error is the"
            "median over those, at the end. Dormand-Prince keeps only the end,"
            "with its tolerance halved until it is as accurate as the sweep."};
  text = [sprintf(["## Sweeps\n\n", strjoin(method, "\n"), "\n\n"], count), ...
          markdown_table({"model", "solver", "time", "speed", "error"}, body)];

endfunction

function body = rows_for (setup, model)

  sample = 1:50:columns (model.P);
  exact = dormand_prince (setup, model, model.P(:,sample), 1e-12);
  error_of = @(ends) median (max (abs (ends - exact)));

  [seconds, ends] = best_of (3, @() in_a_loop (model, model.P(:,sample)));
  seconds *= columns (model.P) / numel (sample);
  errors = error_of (ends);
  for threads = 1:2
    [seconds(end+1), Y] = best_of (3, @() swept (model, threads));
    errors(end+1) = error_of (squeeze (Y(end,:,sample)));
  endfor
  tolerance = 1e-3;
  while (error_of (dormand_prince (setup, model, model.P(:,sample), tolerance))
         > errors(2) && tolerance > 1e-8)
    tolerance /= 2;
  endwhile
  [ends, seconds(4)] = dormand_prince (setup, model, model.P, tolerance);
  errors(4) = error_of (ends(:,sample));

  names = {"loop of madg_solve", "madg_sweep, one thread", ...
           "madg_sweep, two threads", "loop of Dormand-Prince in C"};
  for k = 1:4
    body(k,:) = {model.name, names{k}, time_text(seconds(k)), ...
                 two_digits(seconds(1) / seconds(k)), ...
                 sprintf("%.1e", errors(k))};
  endfor
  body{3,4} = sprintf ("%s (%s times one)", body{3,4},
                       two_digits (seconds(2) / seconds(3)));

endfunction

function [seconds, result] = best_of (runs, task)

  seconds = Inf;
  for run = 1:runs
    start = tic ();
    result = task ();
    seconds = min (seconds, toc (start));
  endfor

endfunction

function ends = in_a_loop (model, P)

  [f, times, y0] = deal (model.f, model.t, model.y0);
  ends = zeros (numel (y0), columns (P));
  for k = 1:columns (P)
    [~, y] = madg_solve (f, times, y0, [], P(:,k));
    ends(:,k) = y(end,:);
  endfor

endfunction

function Y = swept (model, threads)
  [~, Y] = madg_sweep (model.f, model.t, model.y0, struct ("Threads", threads),
                       model.P);
endfunction

## The peer takes the states of all members as one, and solves each on its own.
function [ends, seconds] = dormand_prince (setup, model, P, tolerance)

  c.compiled = {[model.name, "_sweep"], P(:)};
  c.ode = struct ("y0", repmat (model.y0, columns (P), 1),
                  "complete", @(y) reshape (y, [], columns (P)));
  c.problem = struct ("tspan", model.t, "abstol_scale", 1e-3);
  run = run_compiled (setup, c, "dormand_prince", "-", tolerance, 20);
  if (! isempty (run.failure))
    error ("madg:bench", "bench_sweep: Dormand-Prince %s", run.failure);
  endif
  [ends, seconds] = deal (run.y, run.seconds);

endfunction
