## Follow the PROBE of the control point HERE along the reduced solution toward
## STOP, and end the stage where two control points and one jump would no longer
## tell what happens between them.  The slow components z have the RATE (t, z), and
## give the whole CENTRE (t, z).  The solver finds the switches and pulses of the
## probe as it does those of any f.  VIEW is empty if the solution ends on the way,
## or has
##
##   stop    the end of the stage
##   jump    the first in the subgrid term or the damping: its time t (or Inf), the
##           leap of that term, and its share of the change in the damping
##   bulge   the mean distance of the subgrid rows from their chord, but for that
##   varied  their total variation
##   shock   the share by which a change of f within a period may alter the
##           vibration, according to its phase

function view = reduce_look_ahead (task, here, probe, rate, centre, stop)

  view = [];
  m = numel (here.z);
  at = probe.at;
  first = at (here.t, centre (here.t, here.z), 1);
  probe.allowed += 100 * (stop - here.t) * probe.noise;

  opts = reduce_slow_options (task, here.scales.slow);
  opts.AbsTol = [opts.AbsTol; probe.allowed / 100; 1];
  opts.MultiAdaptive = "off";
  ## The size is a component, or else the trace would fold the large terms that
  ## cancel in a row, and then differ from f by more than its own rounding.
  both = @(t, x) [rate(t, x(1:m)); at(t, centre (t, x(1:m)), x(end)) - first; 0];
  sol = madg_solve (both, [here.t, stop], [here.z; 0 * first; 1], opts);
  if (sol.x(end) != stop || ! isreal (sol.y))
    return;
  endif

  track = sampled (sol, m + (1:numel (first)));
  along = @(t) at (t, centre (t, madg_eval (sol, t, 1:m)), 1) - first;
  [track.jump, track.leap] = first_jump (probe, track, along);
  stop = last_time (@(t) is_plain (probe, up_to (track, t)), here.t, track.jump,
                    stop);

  track = up_to (track, stop);
  damping = [track.leap(probe.damping), track.values(probe.damping,end)];
  jump = struct ("t", track.jump, "leap", track.leap(probe.subgrid),
                 "share", min (max (damping(1) / damping(2), 0), 1));
  ## The control point there sees a jump at the very end, which the stage does not.
  bulge = track.bulge + abs (along (stop) - track.values(:,end)) / 2;
  view = struct ("stop", stop, "jump", jump, "bulge", bulge(probe.subgrid),
                 "varied", sum (abs (diff (track.values(probe.subgrid,:), 1, 2)), 2),
                 "shock", shock (probe, here, track));

endfunction

## The slopes of the ROWS of SOL, which start at zero, at five times in each step.
## The outer two are as near its ends as time can be, since a switch is at one.
function track = sampled (sol, rows)

  beside = 16 * eps (max (abs (sol.x)));
  long = find (diff (sol.x) > min (100 * beside, max (diff (sol.x)) / 2));
  [a, b] = deal (sol.x(long), sol.x(long+1));
  times = [a + beside; a + [0.15; 0.5; 0.85] .* (b - a); b - beside](:)';
  [~, values] = madg_eval (sol, min (max (times, a(1)), b(end)), rows);
  track = struct ("sol", sol, "rows", rows, "starts", a, "times", times,
                  "values", values);

endfunction

## The slopes of two steps also differ by their errors, so a jump is confirmed by
## the probe itself, ALONG the solution.
function [t, leap] = first_jump (probe, track, along)

  x = track.sol.x;
  rows = [probe.subgrid, probe.damping];
  least = (probe.allowed(rows) / (100 * (x(end) - x(1)))
           + 1e-6 * max (abs (track.values(rows,:)), [], 2));
  values = track.values(rows,:);
  changes = abs (values(:,1:5:end) - [0 * least, values(:,5:5:end-1)]);
  for t = track.starts(any (changes > least, 1))
    beside = max (1e-9 * (x(end) - x(1)), 64 * eps (t));
    leap = along (min (t + beside, x(end))) - along (max (t - beside, x(1)));
    if (any (abs (leap(rows)) > least))
      return;
    endif
  endfor
  [t, leap] = deal (Inf, 0 * probe.allowed);

endfunction

## The TRACK cut at T, with samples at both ends, and the bulge of each row.
function track = up_to (track, t)

  start = track.sol.x(1);
  [integral, last] = madg_eval (track.sol, t, track.rows);
  inside = track.times < t;
  track.times = [start, track.times(inside), t];
  track.values = [0 * last, track.values(:,inside), last];
  if (track.jump < t)
    integral -= track.leap * (t - track.jump);
    last -= track.leap;
  else
    [track.jump, track.leap] = deal (Inf, 0 * last);
  endif
  track.bulge = abs (integral / (t - start) - last / 2);

endfunction

## Whether the subgrid rows are near their chords, and no row strays from between
## its end values.
function yes = is_plain (probe, track)

  span = track.times(end) - track.times(1);
  last = track.values(:,end);
  beyond = max (max (track.values - max (last, 0), min (last, 0) - track.values), 0);
  area = trapz (track.times, beyond .* (beyond > probe.least), 2);
  yes = (all (area <= probe.allowed / 2 + 1e-3 * span * abs (last))
         && all ((span * track.bulge <= probe.allowed / 2)(probe.subgrid)));

endfunction

## By bisection, and then well before: a control point is best kept from a jump.
function stop = last_time (holds, start, jump, stop)

  if (holds (stop))
    return;
  endif
  bracket = [start, stop];
  least = max (1e-9 * (stop - start), 64 * eps (stop));
  while (diff (bracket) > max (0.02 * min (abs (bracket(1) - [start, jump])), least))
    middle = sum (bracket) / 2;
    bracket(2 - holds (middle)) = middle;
  endwhile
  ## A stage that holds a jump still does, so that the next one starts past it.
  from = merge (jump < bracket(1), jump, start);
  stop = min (max (from + 0.9 * (bracket(1) - from), start + 4 * least), stop);

endfunction

## A step in the rate of a fast component moves its centre of vibration by that
## step over the frequency.  The vibration follows a steady change, and one that
## takes longer than a period, of which the samples are then a tenth apart.
function share = shock (probe, here, track)

  n = numel (here.mean);
  speed = min (abs (here.scales.rates));
  rows = [probe.force, n + here.scales.fast', 2 * n + here.scales.fast'];
  steps = diff (track.values(rows,:), 1, 2);
  widths = max (diff (track.times) - 200 * eps (track.times(end)), 0);
  steady = median (steps ./ (widths + eps (track.times(end))), 2) * widths;
  sudden = (max (abs (steps - steady) - 1e3 * probe.noise(rows), 0)
            .* exp (-10 * speed * widths));
  share = max (sum (sudden, 2) / speed ./ probe.allowed(rows)) / max (probe.extent, 1);

endfunction
