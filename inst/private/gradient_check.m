## Warn if the gradient of the goals VALUE by the parameters P, or WITH_Y0 also
## by the initial state, does not exist or may be wrong.  FOUND is the result of
## the command "gradient" for the ANALYSIS.

function gradient_check (analysis, p, value, found, with_y0)

  n = analysis.n;
  asked = [analysis.size - numel(p) + (1:numel (p)), 1:n * with_y0]';
  if (isempty (asked) || any (isnan (found.start(:))))
    return;
  endif
  sol = analysis.sol;
  ## A zero is measured by the least size that its tolerance resolves.
  z = [analysis.problem.y0; zeros(analysis.size - n - numel (p), 1); p(:)];
  scale = max (abs (z), analysis.scale);

  sides = abs ([found.start; found.other]) .* [scale; scale];
  noise = max (10 * min (analysis.relative, 1e-4), 1e-6) * max (sides);
  kinked = abs (found.start - found.other) .* scale > noise;
  first = asked(find (any (kinked(asked,:), 2), 1));
  if (found.tangled)
    unreliable ("switches of F that come at one instant could not be told apart");
    return;
  elseif (! isempty (first))
    if (first <= n)
      name = sprintf ("Y0(%d)", 1 + mod (first - 1, rows (sol.y)));
    else
      name = sprintf ("P(%d)", first - analysis.size + numel (p));
    endif
    unreliable (["the goal has a kink or a jump in %s, from a switch of F ", ...
                 "at t = %g; this is the gradient on one side"],
                name, found.kink_time);
    return;
  endif

  if (! found.traced)
    needed = sol.stats.nswitches + sol.stats.nunlocated > 0 || has_jump (sol);
  else
    needed = found.doubtful;
  endif
  if (! needed || agrees (analysis, p, value, found, asked, z, scale))
    return;
  elseif (found.traced)
    cause = "the goal may have a kink or a jump here, from the switches of F";
  else
    cause = sprintf (["F seems to jump, which the dual follows only where F ", ...
                      "is traced (%s)"],
                     merge (sol.stats.traced, found.note, sol.stats.note));
  endif
  unreliable ("the gradient disagrees with differences; %s", cause);

endfunction

function unreliable (template, varargin)
  warning ("madg:unreliable-gradient", ["madg_gradient: " template], varargin{:});
endfunction

## An untraced jump of f is passed in steps far shorter than the others.  A SOL
## whose steps are in a file does not list them all.
function yes = has_jump (sol)
  steps = abs (diff (sol.x));
  yes = (sol.format > 1
         || any (steps(2:end-1) < 1e-2 * cummax (steps(1:end-2))));
endfunction

## Compare with a central difference, which is the mean of the sides of a kink.
function yes = agrees (analysis, p, value, found, asked, z, scale)

  problem = analysis.problem;
  [relative, absolute] = problem_tolerances (problem);
  located = found.traced && analysis.sol.stats.nunlocated == 0;
  share = max (merge (located, 0, 1e-3), sqrt (relative));
  ## An irregular direction, since a symmetry of f could hide the jump.
  phase = 2 * asked .^ 2;
  direction = zeros (size (z));
  direction(asked) = share * sign (cos (phase)) .* (3 + sin (phase)) / 4;

  ## A zero may be the edge of what F accepts, and is then left as it is.
  push = direction .* scale;
  change = difference (problem, p, z, push);
  if (any (isnan (change)))
    push = direction .* z;
    change = difference (problem, p, z, push);
  endif
  terms = found.start .* push;
  yes = all (abs (change - sum (terms, 1)')
             <= (0.02 * sum (abs (terms), 1)' + 10 * relative * abs (value)
                 + min (absolute)));

endfunction

## Half the change of the goals from Z - PUSH to Z + PUSH, or NaN where they are
## not real numbers.  These trials are not the user's, so they stay quiet.
function change = difference (problem, p, z, push)

  [states, said] = deal (warning (), nthargout (1:2, @lastwarn));
  warning ("off", "all");
  unwind_protect
    try
      change = (value_at (problem, p, z + push)
                - value_at (problem, p, z - push)) / 2;
    catch
      change = NaN;
    end_try_catch
  unwind_protect_cleanup
    warning ("on", "all");
    warning (states);
    lastwarn (said{:});
  end_unwind_protect
  change(imag (change) != 0) = NaN;

endfunction

function value = value_at (problem, p, z)

  given = problem.given;
  opts = args_without (given.options, {"OutputFcn", "Stats", "StoreFile"});
  y0 = z(1:numel (problem.y0));
  if (problem.complex)
    y0 = complex (y0(1:end/2), y0(end/2+1:end));
  endif
  if (! isempty (p))
    given.parameters{1}(:) = z(end-numel (p)+1:end);
  endif
  value = madg_gradient (given.f, problem.tspan, y0, opts, given.parameters{:});

endfunction
