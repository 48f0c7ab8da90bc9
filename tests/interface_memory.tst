## An f that remembers its past, in a global, persistent or shared variable.

%!function [dT, on] = heat (T, on)
%!  if (T >= 73)
%!    on = 1;
%!  elseif (T <= 67)
%!    on = 0;
%!  endif
%!  dT = 0.2 * (90 - T) + 0.2 * on * (30 - T);
%!endfunction

%!function dT = in_global (t, T)
%!  global COOLING CALLS
%!  CALLS += 1;
%!  [dT, COOLING] = heat (T, COOLING);
%!endfunction

%!function dT = in_persistent (t, T, reset = false)
%!  persistent state = struct ("on", 0, "switches", 0, "calls", 0);
%!  state.calls++;
%!  state.time = t;
%!  [dT, on] = heat (T, state.on);
%!  state.switches += on != state.on;
%!  state.on = on;
%!  if (reset)
%!    dT = state.switches;
%!    state = struct ("on", 0, "switches", 0, "calls", 0);
%!  endif
%!endfunction

## The room warms towards 90 at the rate 0.2 and cools towards 60 at 0.4.
%!function T = cycle (t)
%!  [warming, cooling] = deal (log (23 / 17) / 0.2, log (13 / 7) / 0.4);
%!  s = mod (t + log (23 / 20) / 0.2, warming + cooling);
%!  T = merge (s < warming, 90 - 23 * exp (-0.2 * s),
%!             60 + 13 * exp (-0.4 * (s - warming)));
%!endfunction

%!test  # a thermostat follows the tolerance, with any MaxStep
%! global COOLING CALLS
%! t = 0:0.1:30;
%! for run = {{1e-3}, {1e-3, "MaxStep", 0.1}, {1e-6}, {1e-9}, ...
%!            {1e-6, "Trace", "off"}, {1e-6, "Iteration", "newton"}}
%!   [COOLING, CALLS] = deal (0);
%!   lastwarn ("");
%!   sol = madg_solve (@in_global, [0, 30], 70,
%!                     madg_set ("AbsTol", 1e-9, "RelTol", run{1}{:}));
%!   assert (madg_eval (sol, t), cycle (t), -20 * run{1}{1});
%!   assert (lastwarn (), "");
%!   assert (sol.stats.memory, "global variable COOLING");
%!   assert (CALLS > sol.stats.nfevals);
%! endfor
%! clear -global COOLING CALLS

%!test  # each switch is remembered once
%! t = (0:0.1:30)';
%! for trace = {"auto", "off"}
%!   in_persistent (0, 70, true);
%!   [~, T] = madg_solve (@(t, T) in_persistent (t, T), t, 70,
%!                        madg_set ("RelTol", 1e-6, "Trace", trace{1}));
%!   assert (T, cycle (t), 2e-3);
%!   assert (in_persistent (30, T(end), true), 20);
%! endfor

%!function dx = latched (t, x)
%!  global TRIPPED
%!  TRIPPED |= x(1) > 0.999;
%!  dx = [x(2); -x(1) - TRIPPED * x(2)];
%!endfunction

%!test  # a latch trips if the solution gets there, and only then
%! global TRIPPED
%! for amplitude = [0.99, 1.1]
%!   TRIPPED = false;
%!   y = madg_solve (@latched, [0, 30], [0; amplitude]).y(:,end);
%!   assert (TRIPPED, amplitude > 1);
%!   assert (norm (y), amplitude * ! TRIPPED, 2e-3);
%! endfor
%! clear -global TRIPPED

%!function dx = with_play (t, x)
%!  global OUTPUT
%!  OUTPUT = min (max (OUTPUT, x(1) - 0.5), x(1) + 0.5);
%!  dx = [cos(t); OUTPUT];
%!endfunction

%!test  # backlash, whose memory is a number, is nearer than under ode45
%! global OUTPUT
%! opts = odeset ("RelTol", 1e-6);
%! miss = [];
%! for solver = {@madg_solve, @ode45}
%!   OUTPUT = 0;
%!   evalc ("y = solver{1} (@with_play, [0, pi], [0; 0], opts).y;");
%!   miss(end+1) = abs (y(2,end) - sqrt (3) / 2 - pi / 12);
%! endfor
%! assert (miss(1) < min (miss(2), 1e-3));
%! clear -global OUTPUT

%!function dy = counted (t, y)
%!  global CALLS LOG
%!  CALLS += 1;
%!  LOG(end+1) = t;
%!  dy = -y;
%!endfunction

%!function dy = cached (t, y)
%!  persistent key = NaN;
%!  persistent value;
%!  persistent root = 1;
%!  if (t != key)
%!    [key, value] = deal (t, cos (t));
%!  endif
%!  while (abs (root ^ 2 - y) > 1e-11)
%!    root = (root + y / root) / 2;
%!  endwhile
%!  dy = 2 * root * value;
%!endfunction

%!test  # counters, logs and caches are no memory
%! global CALLS LOG
%! [CALLS, LOG] = deal (0, []);
%! lastwarn ("");
%! sol = madg_solve (@counted, [0, 1], 1);
%! assert ([CALLS, numel(LOG)], (sol.stats.nfevals + 1) * [1, 1]);
%! assert (sol.stats.memory, "");
%! sol = madg_solve (@(t, y) counted (t, y) + 1e-3 * randn (), [0, 1], 1);
%! assert (sol.stats.memory, "");
%! sol = madg_solve (@cached, [0, 9], 4, madg_set ("RelTol", 1e-8));
%! assert (sol.y(end), (2 + sin (9)) ^ 2, 1e-7);
%! assert (sol.stats.memory, "");
%! assert (lastwarn (), "");
%! clear -global CALLS LOG

%!function dy = summed_per_call (t, y)
%!  persistent total = 0;
%!  total += 1e-3 * (1 - y);
%!  dy = total - y;
%!endfunction

%!function dy = summed_in_time (t, y)
%!  persistent past = [0, 0];
%!  past = [t, past(2) + (t - past(1)) * (1 - y)];
%!  dy = past(2) - y;
%!endfunction

%!warning <depends on its earlier calls, through the persistent variable total>
%! sol = madg_solve (@summed_per_call, [0, 0.1], 0);
%!warning <depends on its earlier calls, through the persistent variable past>
%! sol = madg_solve (@summed_in_time, [0, 10], 0);

%!function dT = in_counter (t, T)
%!  persistent both = [0, 0];
%!  both(1) += 1;
%!  [dT, both(2)] = heat (T, both(2));
%!endfunction

%!warning <depends on its earlier calls, through the persistent variable both>
%! sol = madg_solve (@in_counter, [0, 30], 70);

%!error <remembers its past in the persistent variable state>
%! in_persistent (0, 70, true);
%! madg_estimate (madg_solve (@in_persistent, [0, 1], 70));
