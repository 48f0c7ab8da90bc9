## -*- texinfo -*-
## @deftypefn  {} {@var{p} =} madg_springs (@var{x}, @var{m}, @var{springs})
## @deftypefnx {} {@var{p} =} madg_springs (@dots{}, @var{name}, @var{value}, @dots{})
## Build the equations of motion of masses joined by springs.
##
## @var{x} has one row per mass with its initial position in 1, 2 or 3
## dimensions.  @var{m} holds the masses.  @var{springs} has one row per spring
## with the numbers of the two masses that it joins.  @var{m} and the values
## below are one for all, or one row for each mass or spring.
##
## @table @asis
## @item @qcode{"Stiffness"}, @qcode{"Damping"}, @qcode{"RestLength"}
## A spring of length L pulls with
## @code{Stiffness * (L - RestLength) + Damping * dL/dt}.  The defaults are 1, 0
## and the initial length.
##
## @item @qcode{"Velocity"}, @qcode{"Gravity"}
## The initial velocities, and the acceleration of gravity as a vector.
##
## @item @qcode{"Force"}
## A handle @code{@@(t, x, v)} that gives further forces, shaped like @var{x}.
##
## @item @qcode{"Fixed"}
## The masses, by number or as a logical vector, that no force moves.  They keep
## their initial velocity.
##
## @item @qcode{"Radius"}, @qcode{"ContactStiffness"}, @qcode{"ContactDamping"}
## Two masses of positive radius that no intact spring joins push each other
## apart when they overlap, with
## @code{ContactStiffness * overlap * max (1 - ContactDamping * dL/dt, 0)}.  The
## defaults are 0, the largest @qcode{"Stiffness"} and 0.
##
## @item @qcode{"Contacts"}
## The pairs that may touch, given like @var{springs}.  The default is all pairs,
## whose number grows with the square of the number of masses.
##
## @item @qcode{"BreakLength"}
## A spring that is stretched past this length breaks for good.  The default is
## @code{Inf}.
## @end table
##
## @var{p} has the fields @code{f}, @code{y0} and @code{opts} for the solver,
## where @code{opts.StepGroups} makes each position share steps with its
## velocity.  The state is @code{[x(:); v(:)]}, then the damage of each spring
## that can break.  The handles @code{positions}, @code{velocities},
## @code{energy}, @code{momentum} and @code{intact} (a logical per spring) take
## one state, or one state per column.  @code{positions} and @code{velocities}
## then give one page per state, and the others one column.  The field
## @code{springs} repeats @var{springs}.
##
## @example
## @group
## ## A double pendulum with elastic rods
## p = madg_springs ([0, 0; 1, 0; 2, 0], 1, [1, 2; 2, 3], "Stiffness", 1000,
##                   "Gravity", [0, -9.81], "Fixed", 1);
## sol = madg_solve (p.f, [0, 5], p.y0, madg_set (p.opts, "RelTol", 1e-6));
## x = p.positions (sol.y(:,end))
## drift = p.energy (sol.y(:,end)) - p.energy (p.y0)
## @end group
## @end example
## @seealso{madg_solve, madg_problem}
## @end deftypefn

function p = madg_springs (x, m, springs, varargin)

  if (nargin < 3)
    args_invalid_call ("madg_springs", "X, M and SPRINGS");
  endif
  if (! (ismatrix (x) && rows (x) > 0 && any (columns (x) == 1:3)))
    error ("madg:invalid-input",
           "madg_springs: X must have one row per mass and 1, 2 or 3 columns");
  endif
  defaults = struct ("Stiffness", 1, "Damping", 0, "RestLength", [],
                     "Velocity", 0, "Gravity", [], "Force", [], "Fixed", [],
                     "Radius", 0, "ContactStiffness", [], "ContactDamping", 0,
                     "Contacts", "all", "BreakLength", Inf);
  options = args_named_values ("madg_springs", defaults, varargin);
  x = args_real_array ("madg_springs", "X", x, size (x));
  v = args_real_array ("madg_springs", "VELOCITY", options.Velocity, size (x));

  body = masses (size (x), m, options);
  body.springs = spring_links (x, body, springs, options);
  body.contacts = contact_links (x, body, options);

  n = rows (x);
  ndamage = numel (body.springs.brittle);
  p.f = @(t, y) motion (t, y, body);
  p.y0 = [x(:); v(:); zeros(ndamage, 1)];
  p.opts.StepGroups = [repmat((1:n)', 2 * columns (x), 1); n + (1:ndamage)'];
  p.springs = body.springs.pairs;
  p.positions = @(y) each_state (@(x, v, damage) x, 3, y, body);
  p.velocities = @(y) each_state (@(x, v, damage) v, 3, y, body);
  p.momentum = @(y) each_state (@(x, v, damage) v' * body.m, 2, y, body);
  p.energy = @(y) each_state (@(varargin) energy (body, varargin{:}), 2, y, body);
  p.intact = @(y) each_state (@(x, v, damage) strength (body.springs, damage) > 0,
                              2, y, body);

endfunction

function value = amount (name, value, count)

  value = args_real_array ("madg_springs", name, value, [count, 1]);
  if (any (value < 0))
    error ("madg:invalid-input", "madg_springs: %s must not be negative", name);
  endif

endfunction

function body = masses (dims, m, options)

  n = dims(1);
  m = amount ("M", m, n);
  fixed = options.Fixed;
  if (! ((islogical (fixed) && numel (fixed) == n) || args_is_index (fixed, n)))
    error ("madg:invalid-input",
           "madg_springs: FIXED must be numbers from 1 to %d, or %d logicals", n, n);
  endif
  free = true (n, 1);
  free(fixed) = false;
  if (any (m(free) == 0))
    error ("madg:invalid-input", "madg_springs: M must be positive");
  endif
  gravity = options.Gravity;
  if (isempty (gravity))
    gravity = zeros (1, dims(2));
  elseif (numel (gravity) != dims(2))
    error ("madg:invalid-input",
           "madg_springs: GRAVITY must have one entry per column of X");
  endif
  if (! (isempty (options.Force) || is_function_handle (options.Force)))
    error ("madg:invalid-input",
           "madg_springs: FORCE must be a handle @(t, x, v)");
  endif

  body = struct ("dims", dims, "m", m, "mobility", merge (free, 1 ./ m, 0),
                 "force", options.Force);
  body.gravity = free .* args_real_array ("madg_springs", "GRAVITY",
                                          gravity(:)', dims);

endfunction

## What springs and contacts have in common.  DIFFERENCE takes positions to the
## vectors along the links, and PULL takes forces along them to accelerations.
function [links, lengths] = make_links (name, x, body, pairs)

  n = rows (x);
  if (isempty (pairs))
    pairs = zeros (0, 2);
  endif
  if (! (ismatrix (pairs) && columns (pairs) == 2 && args_is_index (pairs, n)
         && all (pairs(:,1) != pairs(:,2))))
    error ("madg:invalid-input",
           "madg_springs: each row of %s must be two different numbers from 1 to %d",
           name, n);
  endif
  count = rows (pairs);
  links.pairs = double (pairs);
  signs = ones (count, 1);
  if (columns (x) == 1)
    ## On a line a link keeps its direction, so that masses may pass each other.
    signs(x(pairs(:,2)) < x(pairs(:,1))) = -1;
  endif
  links.difference = sparse ([1:count; 1:count]', links.pairs, [-signs, signs],
                             count, n);
  links.pull = -diag (sparse (body.mobility)) * links.difference';
  lengths = geometry (links, x);
  if (columns (x) > 1 && any (lengths == 0))
    error ("madg:invalid-input",
           "madg_springs: masses %d and %d of %s are at the same place",
           pairs(find (lengths == 0, 1),:), name);
  endif

endfunction

function springs = spring_links (x, body, pairs, options)

  [springs, lengths] = make_links ("SPRINGS", x, body, pairs);
  count = rows (lengths);
  springs.stiffness = amount ("STIFFNESS", options.Stiffness, count);
  springs.damping = amount ("DAMPING", options.Damping, count);
  springs.rest = lengths;
  if (! isempty (options.RestLength))
    springs.rest = amount ("RESTLENGTH", options.RestLength, count);
  endif

  limit = options.BreakLength;
  if (isfloat (limit))
    limit = double (limit);
    limit(limit == Inf) = realmax;
  endif
  limit = amount ("BREAKLENGTH", limit, count);
  if (any (limit <= springs.rest))
    error ("madg:invalid-input",
           "madg_springs: BREAKLENGTH must exceed the rest length");
  endif

  ## Damage is the time integral of the stretch past the limit, and is complete
  ## at 1e-6 of the stretch at the limit over the spring's own frequency.  A
  ## spring that arrives at its natural speed overshoots by about 0.1%.
  brittle = springs.brittle = find (limit < realmax)(:);
  frequency = sqrt (springs.stiffness .* (abs (springs.difference) * body.mobility));
  frequency(frequency == 0) = max ([frequency; 1]);
  springs.limit = limit(brittle);
  springs.wear = 1e6 * frequency(brittle) ./ (springs.limit - springs.rest(brittle));

endfunction

function contacts = contact_links (x, body, options)

  n = rows (x);
  radius = amount ("RADIUS", options.Radius, n);
  pairs = options.Contacts;
  if (strcmp (pairs, "all"))
    solid = find (radius > 0);
    if (numel (solid) > 2000)
      error ("madg:too-large", ["madg_springs: more than 2000 masses have a ", ...
                                "RADIUS; list the pairs that may touch in CONTACTS"]);
    endif
    [i, j] = find (triu (true (numel (solid)), 1));
    pairs = [solid(i(:)), solid(j(:))];
  endif
  pairs = unique (sort (make_links ("CONTACTS", x, body, pairs).pairs, 2), "rows");

  ## A pair that a spring joins can touch only as that spring fails.
  [joined, spring] = ismember (pairs, sort (body.springs.pairs, 2), "rows");
  keep = ((! joined(:) | ismember (spring(:), body.springs.brittle))
          & all (reshape (radius(pairs), [], 2) > 0, 2)
          & any (reshape (body.mobility(pairs), [], 2) > 0, 2));
  contacts = make_links ("CONTACTS", x, body, pairs(keep,:));
  spring = spring(keep);
  contacts.shield = sparse (find (spring), nonzeros (spring), 1, nnz (keep),
                            rows (body.springs.pairs));
  contacts.reach = abs (contacts.difference) * radius;
  stiffness = options.ContactStiffness;
  if (isempty (stiffness))
    stiffness = max (options.Stiffness(:));
  endif
  contacts.stiffness = amount ("CONTACTSTIFFNESS", stiffness, 1);
  contacts.damping = amount ("CONTACTDAMPING", options.ContactDamping, 1);

endfunction

function [x, v, damage] = unpack (y, body)

  count = prod (body.dims);
  x = reshape (y(1:count), body.dims);
  v = reshape (y(count+1:2*count), body.dims);
  damage = y(2*count+1:end);

endfunction

function [lengths, direction] = geometry (links, x)

  along = links.difference * x;
  if (columns (x) == 1)
    lengths = full (along);
    direction = 1;
  else
    lengths = sqrt (sum (along .^ 2, 2));
    direction = along ./ lengths;
  endif

endfunction

function rate = lengthening (links, direction, v)
  rate = sum (direction .* (links.difference * v), 2);
endfunction

## The share of each spring that is left.
function share = strength (springs, damage)

  share = ones (size (springs.rest));
  if (! isempty (springs.brittle))
    share(springs.brittle) = max (1 - damage, 0);
  endif

endfunction

function dy = motion (t, y, body)

  [x, v, damage] = unpack (y, body);
  springs = body.springs;
  share = strength (springs, damage);
  acceleration = body.gravity;
  wear = [];

  if (! isempty (springs.pairs))
    [lengths, direction] = geometry (springs, x);
    tension = springs.stiffness .* (lengths - springs.rest);
    if (any (springs.damping))
      tension += springs.damping .* lengthening (springs, direction, v);
    endif
    if (! isempty (springs.brittle))
      tension .*= share;
      wear = springs.wear .* max (lengths(springs.brittle) - springs.limit, 0);
    endif
    acceleration += springs.pull * (tension .* direction);
  endif
  if (! isempty (body.contacts.pairs))
    acceleration += contact_acceleration (body.contacts, share, x, v);
  endif
  if (! isempty (body.force))
    force = body.force (t, x, v);
    if (! size_equal (force, body.gravity))
      error ("madg:invalid-input",
             "madg_springs: FORCE must give a %d-by-%d matrix", body.dims);
    endif
    acceleration += body.mobility .* force;
  endif
  dy = [v(:); acceleration(:); wear];

endfunction

## Hunt and Crossley's damping vanishes with the overlap, so the force has no
## jump at first touch.
function acceleration = contact_acceleration (contacts, share, x, v)

  [lengths, direction] = geometry (contacts, x);
  push = contacts.stiffness * max (contacts.reach - lengths, 0);
  if (contacts.damping > 0)
    push .*= max (1 - contacts.damping * lengthening (contacts, direction, v), 0);
  endif
  if (nnz (contacts.shield) > 0)
    push .*= 1 - contacts.shield * share;
  endif
  acceleration = -contacts.pull * (push .* direction);

endfunction

function total = energy (body, x, v, damage)

  [springs, contacts] = deal (body.springs, body.contacts);
  share = strength (springs, damage);
  stretch = geometry (springs, x) - springs.rest;
  overlap = max (contacts.reach - geometry (contacts, x), 0);
  total = (body.m' * sum (v .^ 2 / 2 - body.gravity .* x, 2)
           + sum (share .* springs.stiffness .* stretch .^ 2) / 2
           + sum ((1 - contacts.shield * share) .* overlap .^ 2)
             * contacts.stiffness / 2);

endfunction

## Apply MEASURE (x, v, damage) to each state in Y, and join along DIM.
function values = each_state (measure, dim, y, body)

  count = 2 * prod (body.dims) + numel (body.springs.brittle);
  if (isrow (y))
    y = y(:);
  endif
  if (! (isnumeric (y) && ismatrix (y) && rows (y) == count))
    error ("madg:invalid-input",
           "madg_springs: Y must have one state of %d entries per column", count);
  endif
  values = cell (1, columns (y));
  for k = 1:columns (y)
    [x, v, damage] = unpack (y(:,k), body);
    values{k} = measure (x, v, damage);
  endfor
  values = cat (dim, values{:});

endfunction

%!demo
%! ## A ball falls through a rope, which breaks.
%! x = [(0:20)' / 20, zeros(21, 1); 0.43, 0.3];
%! p = madg_springs (x, [0.01 * ones(21, 1); 1], [1:20; 2:21]', "Fixed", [1, 21],
%!                   "Stiffness", 1000, "Damping", 0.2, "BreakLength", 0.065,
%!                   "Radius", [0.02 * ones(21, 1); 0.1], "Gravity", [0, -9.81],
%!                   "ContactStiffness", 1e4);
%! [t, y] = madg_solve (p.f, 0:0.1:0.5, p.y0, p.opts);
%! for k = 1:6
%!   subplot (2, 3, k);
%!   x = p.positions (y(k,:));
%!   whole = find (p.intact (y(k,:)))' + [0; 1];
%!   plot (x(:,1)(whole), x(:,2)(whole), "b.-",
%!         x(22,1) + 0.1 * cos (0:0.1:6.3), x(22,2) + 0.1 * sin (0:0.1:6.3), "r");
%!   axis ([-0.1, 1.1, -1, 0.5], "equal", "nolabel");
%!   title (sprintf ("t = %.2f", t(k)));
%! endfor

%!test
%! p = madg_springs ([0, 0; 3, 4], [1; 2], [1, 2], "RestLength", 4,
%!                   "Stiffness", 10, "Gravity", [0, -1]);
%! assert (p.f (0, p.y0), [0; 0; 0; 0; 6; -3; 7; -5], 1e-14);
%! assert (p.energy (p.y0), 13, 1e-14);
%! assert (p.opts.StepGroups, [1; 2; 1; 2; 1; 2; 1; 2]);
%!error <M must be positive> madg_springs ([0; 1], 0, [1, 2])
%!error <each row of SPRINGS> madg_springs ([0; 1], 1, [1, 3])
%!error <same place> madg_springs ([0, 0; 0, 0], 1, [1, 2])
%!error <STIFFNESS must be a scalar or 1-by-1>
%! madg_springs ([0; 1], 1, [1, 2], "Stiffness", [1, 2]);
%!error <BREAKLENGTH must exceed> madg_springs ([0; 1], 1, [1, 2], "BreakLength", 1)
%!error <unknown NAME "Stifness"> madg_springs ([0; 1], 1, [1, 2], "Stifness", 1)
