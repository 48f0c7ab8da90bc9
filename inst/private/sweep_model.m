## The functions of a sweep as the gateway traces them, from the PROBLEM of the
## member that stands for all.  They take t and a column z of the state and then
## the real numbers of the parameter.  The fields are
##   f, events     those functions, the second in the form of problem_event_rows
##   event_count   the length of its VALUE
##   p             that member's numbers
##   whole, pin    those that are always integers, and g = pin (g, z), which
##                 takes them from this z instead
##   goals         for estimates, a column of weights for each goal

function model = sweep_model (sweep, problem)

  n = numel (problem.y0);
  model = struct ("p", zeros (0, 1), "whole", sweep.whole);
  parameters = @(p) {};
  if (sweep.complex_p)
    model.p = [real(problem.parameters{1}); imag(problem.parameters{1})];
    parameters = @(p) {p(1:end/2) + 1i * p(end/2+1:end)};
  elseif (sweep.has_p)
    model.p = problem.parameters{1};
    parameters = @(p) {p};
  endif
  model.f = extended (problem.f, n, parameters, numel (model.p));
  model.pin = @(g, z) pinned (g, z, sweep.whole);

  if (isfield (problem.options, "Events"))
    events = problem.options.Events;
    [value, ~, ~] = events (sweep.t(1), sweep.model.y0, problem.parameters{:});
    count = model.event_count = numel (value);
    model.events = extended (problem_event_rows (events, count, n,
                                                 problem.complex, {}),
                             max (n, 3 * count), parameters, numel (model.p));
  endif
  if (sweep.estimate)
    model.goals = zeros (n, 0);
    if (isfield (problem.options, "Goal"))
      model.goals = full (reshape (problem.options.Goal, n, []));
    endif
  endif

endfunction

function h = extended (g, n, parameters, count)
  still = zeros (count, 1);
  h = @(t, z) [g(t, z(1:n), parameters (z(n+1:end)(:)){:})(:); still];
endfunction

function h = pinned (g, numbers, whole)
  order = (1:numel (numbers))';
  order(end-numel (whole)+find (whole)) += numel (numbers);
  h = @(t, z) g (t, [z; numbers](order));
endfunction
