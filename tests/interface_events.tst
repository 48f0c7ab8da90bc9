## Events, against closed forms.

%!function opts = with_events (g, varargin)
%!  opts = madg_set ("RelTol", 1e-9, "AbsTol", 1e-11, "Events", g, varargin{:});
%!endfunction

%!shared swing, clock, fall
%! swing = @(t, y) [y(2); -y(1)];
%! clock = @(t, y) 1;
%! fall = @(t, y) [y(2); -2];

%!test  # directions, in the order of integration
%! for onward = [1, -1]
%!   for direction = {1, -1, 0, []}
%!     opts = with_events (@(t, y) deal (y(2), false, direction{1}));
%!     [~, ~, te, ye, ie] = madg_solve (swing, [0, 12 * onward], [0, 1], opts);
%!     k = (1:4)';
%!     if (direction{1})
%!       k = k((-1) .^ k == direction{1});
%!     endif
%!     assert (te, onward * (k - 0.5) * pi, 1e-8);
%!     assert (ye, [sin(te), cos(te)], 1e-8);
%!     assert (ie, ones (size (k)));
%!   endfor
%! endfor

%!test  # two close roots and several functions, all in one step
%! g = @(t, y) deal ([(y - 0.5) * (y - 0.5001); y - 0.7; y - 0.2; y - 0.7], 0, 0);
%! sol = madg_solve (clock, [0, 1], 0, with_events (g, "FixedStep", 1));
%! assert (sol.stats.nsteps, 1);
%! assert (sol.xe, [0.2, 0.5, 0.5001, 0.7, 0.7], 1e-11);
%! assert (sol.ie, [3, 1, 1, 2, 4]);
%! assert (sol.ye, sol.xe, 1e-14);

%!test  # roots on the ends of steps are reported once
%! g = @(t, y) deal ([t - 0.5; y - 0.25; 1 - t; sin(4 * pi * (t + 0.25))], 0, 0);
%! sol = madg_solve (clock, [0.125, 1], 0.125, with_events (g, "FixedStep", 0.125));
%! assert (sol.xe(sol.ie < 4), [0.25, 0.5, 1], 1e-14);
%! assert (sol.xe(sol.ie == 4 & sol.xe < 0.9), [0.25, 0.5, 0.75], 1e-14);

%!test  # seeded roots of a polynomial in the state
%! rand ("seed", 1);
%! for trial = 1:10
%!   zeros_at = sort (rand (1, 5));
%!   g = @(t, y) deal (prod (y - zeros_at), false, 0);
%!   assert (madg_solve (clock, [0, 1], 0, with_events (g)).xe, zeros_at, 1e-12);
%! endfor

%!test  # a root at the start is reported and does not stop
%! opts = with_events (@(t, y) deal (y(1), true, 0));
%! for height = [0, -1e-17]
%!   sol = madg_solve (fall, [5, 50], [height, 1], opts);
%!   assert (sol.xe, [5, 6], 1e-10);
%!   assert (sol.termination, "event");
%! endfor

%!test  # a short hop ends within the first step
%! opts = with_events (@(t, y) deal (y(1), true, -1), "InitialStep", 1);
%! assert (madg_solve (fall, [0, 50], [0, 1e-6], opts).xe, 1e-6, -1e-6);

%!test  # a start at rest on the root is no crossing
%! for thrust = {@(t) cos(t), @(t) sin(t), @(t) exp(t) * (1 - t)}
%!   opts = odeset ("Events", @(t, y) deal (y(1), true, 0));
%!   sol = madg_solve (@(t, y) [y(2); thrust{1}(t) - t^2], [0, 20], [0, 0], opts);
%!   assert (sol.x(end) > 1 && sol.x(end) < 4);
%! endfor

%!test  # conditions, whose values are 0 and 1
%! g = @(t, y) deal ([y < 0.3; y > 0.6], [false; true], []);
%! sol = madg_solve (clock, [0, 1], 0, with_events (g));
%! assert ([sol.xe; sol.ie], [0.3, 0.6; 1, 2], 1e-12);
%! g = @(t, y) deal (y > 1e-3, true, 1);
%! assert (madg_solve (clock, [0, 1], 0, with_events (g, "FixedStep", 1)).xe, 1e-3, 1e-12);

%!test  # a function with a large offset stays at zero for many ulps of time
%! sol = madg_solve (clock, [0, 1], 1e7, with_events (@(t, y) deal (y - 1e7 - 0.37, 0, 0)));
%! assert (sol.xe, 0.37, 1e-8);

%!test  # the terminal point joins a grid, once
%! opts = with_events (@(t, y) deal (y(1), true, -1));
%! [t, y, te] = madg_solve (fall, 0:5, [6.25, 0], opts);
%! assert (t, [0; 1; 2; 2.5], 1e-12);
%! assert (y(end,:), [0, -5], 1e-10);
%! [t, y] = madg_solve (clock, 0:5, 0, with_events (@(t, y) deal (t - 2, 1, 0)));
%! assert (t, [0; 1; 2], 1e-14);

%!test  # no event, and no Events
%! [~, ~, te, ye, ie] = madg_solve (clock, [0, 1], 0,
%!                                  with_events (@(t, y) deal (1, 1, 0)));
%! assert ({te, ye, ie}, {[], [], []});
%! [~, ~, te, ye, ie] = madg_solve (clock, [0, 1], 0);
%! assert ({te, ye, ie}, {[], [], []});

%!test  # on a fast component among slow ones, which are cut with it
%! rate = [100; ones(20, 1)];
%! g = @(t, y) deal ([y(1) - 0.5; t - 0.77], [0; 1], [1; 0]);
%! sol = madg_solve (@(t, y) rate .* cos (rate * t), [0, 1], 0 * rate,
%!                   with_events (g, "MultiAdaptive", "on"));
%! assert (sol.xe, [(pi / 6 + 2 * pi * (0:12)) / 100, 0.77], 1e-8);
%! assert (madg_eval (sol, [0.76, 0.77]), sin (rate * [0.76, 0.77]), 1e-7);

%!test  # a bouncing ball through madg_extend
%! sol = madg_solve (fall, [0, Inf], [1, 0], with_events (@(t, y) deal (y(1), 1, 0)));
%! for bounce = 1:20
%!   sol = madg_extend (sol, Inf, [], [1; -0.5] .* sol.y(:,end));
%! endfor
%! assert (sol.xe, 3 - 2 * 0.5 .^ (0:20), 1e-9);
%! assert (sol.restarts, sol.xe(1:end-1));

%!function [value, terminal, direction] = throw_switch (t, y)
%!  global gain
%!  gain = merge (t > 0.5, 0, gain);
%!  [value, terminal, direction] = deal (1, 0, 0);
%!endfunction
%!function dy = with_gain (t, y)
%!  global gain
%!  dy = gain;
%!endfunction

%!test  # an event function that changes what a traced f reads
%! global gain
%! gain = 1;
%! sol = madg_solve (@with_gain, [0, 1], 0, with_events (@throw_switch, "MaxStep", 0.01));
%! clear -global gain
%! assert (sol.y(end), 0.5, 0.011);
%! assert (! sol.stats.traced);

%!error <three numeric arrays>
%! madg_solve (clock, [0, 1], 0, with_events (@(t, y) deal (y, "yes", 0)));
%!error <as many entries in DIRECTION>
%! madg_solve (clock, [0, 1], 0, with_events (@(t, y) deal ([y, y, y], 0, [1, 1])));
%!error <VALUE changed>
%! madg_solve (clock, [0, 1], 0, with_events (@(t, y) deal (ones (1, 1 + (t > 0.5)), 0, 0)));

## The profiler counts calls without giving the function a side effect.
%!function [sol, calls] = counted (name, varargin)
%!  profile clear;
%!  profile on;
%!  unwind_protect
%!    sol = madg_solve (varargin{:});
%!  unwind_protect_cleanup
%!    profile off;
%!  end_unwind_protect
%!  table = profile ("info").FunctionTable;
%!  calls = sum ([table(strcmp ({table.FunctionName}, name)).NumCalls]);
%!endfunction
%!function dy = swinging (t, y, level)
%!  dy = [y(2); -y(1)];
%!endfunction
%!function [value, terminal, direction] = section (t, y, level)
%!  value = [y(1) - level; y(2)];
%!  terminal = [t > 300 && y(2) < 0; false];
%!  if (y(1) > 0)
%!    direction = [0; -1];
%!  else
%!    direction = -1;
%!  endif
%!endfunction

%!test  # neither function is called at each step, though the flags vary
%! for name = {"section", "swinging"}
%!   [sol, calls] = counted (name{1}, @swinging, [0, 400], [0; 1],
%!                           with_events (@section), 0.5);
%!   assert (sol.stats.eventsnote, "");
%!   assert (calls > 0 && calls < 40 && sol.stats.nsteps > 200);
%! endfor
%! turns = 2 * pi * (0:48);
%! assert (sol.xe, (turns + pi * [1; 3; 5] / 6)(:)', 1e-6);
%! assert (sol.ie, repmat ([1, 2, 1], 1, 49));
%! assert (sol.termination, "event");

%!test  # values that only the real function has
%! g = @(t, y) deal ([real(sqrt (y - 0.5)) - 0.5; abs(log (y - 0.5)) - 4], 0, 0);
%! sol = madg_solve (clock, [0, 1], 0, with_events (g));
%! gap = exp ([-sqrt(16 - pi^2), -4]);
%! assert (sol.xe, [0.5 - gap(1), 0.5 + gap(2), 0.75], 1e-10);

%!function [value, terminal, direction] = late_counter (t, y)
%!  global late_calls
%!  if (t > 5)
%!    late_calls += 1;
%!  endif
%!  [value, terminal, direction] = deal (y(1), 0, 0);
%!endfunction

%!test  # a side effect in a later branch: each event is still reported once
%! global late_calls
%! for watcher = {[], @(varargin) false}
%!   late_calls = 0;
%!   opts = with_events (@late_counter, "OutputFcn", watcher{1});
%!   sol = madg_solve (swing, [0, 10], [1; 0], opts);
%!   assert (sol.xe, pi * [0.5, 1.5, 2.5], 1e-8);
%!   assert (sol.stats.traced && late_calls > 10);
%!   assert (sol.stats.eventsnote, "it changes the global variable late_calls");
%! endfor
%! clear -global late_calls

## The tracer does not see this variable, as no traced value comes near it.
%!function yes = is_third_call ()
%!  persistent calls = 0;
%!  yes = ++calls >= 3;
%!endfunction

%!test  # a trace that is right only at the start
%! g = @(t, y) deal (y - 0.5 + is_third_call () * t, true, 0);
%! sol = madg_solve (clock, [0, 100], 0, with_events (g));
%! assert (sol.xe, 0.25, 1e-12);
%! assert (regexp (sol.stats.eventsnote, "differ"));

%!function dy = telling (t, y)
%!  global told
%!  told = t > 0.5;
%!  dy = 1;
%!endfunction
%!function [value, terminal, direction] = listening (t, y)
%!  global told
%!  [value, terminal, direction] = deal (y - 0.75 + ! told, true, 1);
%!endfunction

%!test  # an f that changes what the event function reads
%! global told
%! told = false;
%! opts = with_events (@listening, "MaxStep", 0.01);
%! sol = madg_solve (@telling, [0, 1], 0, opts);
%! clear -global told
%! assert (sol.xe, 0.75, 1e-10);
%! assert (sol.stats.eventsnote, "F is not traced");
