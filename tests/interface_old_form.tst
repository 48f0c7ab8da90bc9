## The calling form of old textbooks: f (t, y, flag, p1, ...).

%!function d = decay (t, y, flag, rate)
%!  d = -rate * y;
%!endfunction

%!function d = late_input (t, y, flag, height, unused)
%!  d = 0;
%!  if (t > 1)
%!    d = height + 0 * unused;
%!  endif
%!endfunction

%!function [out, terminal, direction] = ball (t, y, flag, g)
%!  switch (flag)
%!    case ""
%!      out = [y(2); -g];
%!    case "events"
%!      [out, terminal, direction] = deal (y(1), 1, -1);
%!    case "jacobian"
%!      out = [0, 1; 0, 0];
%!  endswitch
%!endfunction

%!function d = no_parameters (t, y, flag)
%!  if (isempty (flag))
%!    d = -y;
%!  endif
%!endfunction

%!function varargout = any_number (t, y, flag, varargin)
%!  if (isempty (flag))
%!    varargout{1} = -varargin{1} * y;
%!  endif
%!endfunction

%!function d = optional (t, y, flag, rate)
%!  if (nargin < 4)
%!    rate = 1;
%!  endif
%!  d = -flag * rate * y;
%!endfunction

%!function y = final (varargin)
%!  y = madg_solve (varargin{:}).y(:,end);
%!endfunction

%!assert (final ("decay", [0, 1], 1, [], 2), exp (-2), 1e-6)
%!assert (final (@decay, [0, 1], 1, [], 2), exp (-2), 1e-6)
%!assert (final ("decay", [0, 1], 1, odeset ("RelTol", 1e-9), 2), exp (-2), 1e-9)
%!assert (final (@(t, y, ~, a, b) -a * b * y, [0, 1], 1, [], 1, 2), exp (-2), 1e-6)
%!test
%! warning ("off", "Octave:legacy-function", "local");
%! f = inline ("-a * y", "t", "y", "flag", "a");
%! assert (final (f, [0, 1], 1, [], 2), exp (-2), 1e-6);
%!assert (final ("late_input", [0, 2], 0, [], 3, 4), 3, 1e-9)
%!assert (final ("no_parameters", [0, 1], 1), exp (-1), 1e-6)
%!assert (final ("any_number", [0, 1], 1, [], 2), exp (-2), 1e-6)

%!test  # f also gives the events and the Jacobian
%! opts = struct ("Events", "on", "Jacobian", "on", "Trace", "off",
%!                "Iteration", "newton");
%! assert (madg_solve ("ball", [0, 9], [5; 0], opts, 10).xe, 1, 1e-9);

%!test  # the result can be traced, continued and differentiated
%! sol = madg_solve ("decay", [0, 1], 1, [], 2);
%! assert (sol.stats.traced);
%! assert (madg_extend (sol, 2).y(end), exp (-4), 1e-6);
%! [~, slope] = madg_gradient ("decay", [0, 1], 1, struct ("Goal", 1), 2);
%! assert (slope, -exp (-2), 1e-5);

## A call that works without a flag gets none, and a mistake stays one.
%!assert (final ("optional", [0, 1], 1, [], 2), exp (-2), 1e-6)
%!assert (final (@(t, y, a) -a * y, [0, 1], 1, [], 2), exp (-2), 1e-6)
%!error <'b' undefined> final (@(t, y, a, b) -a * b * y, [0, 1], 1, [], 2)
