## Decide how to go on after the real solve of PROBLEM failed at the end of SOL.
## The result is a problem to solve instead, or [] if the cause is not that f is
## complex just ahead.
##
## Often a quantity under a root, like the level of a draining tank, has come to
## rest on the edge of the domain, and only the solver's error takes it past.
## The tape sees to that by itself.  An f that is not traced is read on the edge
## instead wherever a component is past it by less than its tolerance, its
## slack.  If that fails too, the solution itself turns complex.

function again = solve_outside_domain (problem, sol)

  again = [];
  t = sol.x(end);
  y = sol.y(:,end);
  if (problem.complex || isfield (problem.options, "NonNegative")
      || ! is_complex_ahead (problem, t, y))
    return;
  endif

  if (! (isfield (sol, "stats") && sol.stats.traced))
    again = with_slack (problem, t, y);
  endif
  if (isempty (again))
    again = problem_from_given (problem.caller, problem.given, problem.tspan,
                                problem.y0, true);
  endif

endfunction

function yes = is_complex_ahead (problem, t, y)

  left = problem.tspan(end) - t;
  reach = sign (left) * min (abs (left), max (abs (t - problem.tspan(1)), 1));
  slope = double (problem.rhs (t, y)(:));
  yes = false;
  for h = reach * 10 .^ (-14:2:-2)
    yes = (yes || iscomplex (problem.rhs (t + h, y))
           || iscomplex (problem.rhs (t + h, y + h * slope)));
  endfor

endfunction

## The problem with slack at the edges that Y is on, or [] if none is new.  The
## field slack has each component's edges, below and above, and the widths.
function problem = with_slack (problem, t, y)

  [relative, absolute] = problem_tolerances (problem);
  width = max (relative * abs (y), absolute);
  known = false (numel (y), 2);
  if (isfield (problem, "slack"))
    known = problem.slack.known;
  endif
  edges = repmat ([-Inf, Inf], numel (y), 1);
  ## Components that drain one after another should not each cost a solve.
  signless = problem.y0 >= 0 & y >= -absolute & ! known(:,1);
  if (any (signless & y <= absolute))
    edges(signless,1) = 0;
    width(signless) = absolute(signless);
  else
    edges = edges_near (@(y) problem.rhs (t, y), y, width, edges, known);
  endif
  if (! any (isfinite (edges(:))))
    problem = [];
    return;
  endif

  [f, rhs, low, high] = deal (problem.f, problem.rhs, edges(:,1), edges(:,2));
  lift = @(y) (min (max (y, low), high) + min (y - low + width, 0)
               + max (y - high - width, 0));
  problem.f = @(t, y, varargin) f (t, lift (y), varargin{:});
  problem.rhs = @(t, y) rhs (t, lift (y));
  problem.options = args_without (problem.options, {"RowFcn", "Jacobian"});
  problem.slack = struct ("low", low, "high", high, "width", width,
                          "known", known | isfinite (edges));

endfunction

## Find by bisection where RHS turns complex within WIDTH of Y, in each
## component and on each side that is not KNOWN.
function edges = edges_near (rhs, y, width, edges, known)

  ## Each component costs a few calls of f.
  if (numel (y) > 1000)
    return;
  endif
  [rows, sides] = find (! known);
  moved = @(y, k, sense) (y + sense * (2 * sides(k) - 3) * width
                              .* ((1:numel (y))' == rows(k)));
  ## The last step may have ended just outside.
  k = 0;
  inside = y;
  while (iscomplex (rhs (inside)))
    if (++k > numel (rows))
      return;
    endif
    inside = moved (y, k, -1);
  endwhile
  y = inside;
  for k = 1:numel (rows)
    i = rows(k);
    outside = moved (y, k, 1);
    if (iscomplex (rhs (outside)))
      for halving = 1:60
        middle = (y + outside) / 2;
        if (iscomplex (rhs (middle)))
          outside = middle;
        else
          y = middle;
        endif
      endfor
      edges(i,sides(k)) = y(i);
    endif
  endfor

endfunction
