## The elements as bricks, one row per component, with a heavy line between
## slabs.  By default it shows a part that is small enough to make them out.

function h = plot_slabs (sol, shown)

  elements = sol.elements;
  interval = shown.interval;
  if (! shown.timed)
    interval = readable_interval (elements);
  endif
  inside = (max (elements.t0, elements.t1) > interval(1)
            & min (elements.t0, elements.t1) < interval(2));
  components = shown.components;
  if (! shown.chosen)
    components = around_fastest (elements, inside, rows (sol.y));
  endif

  [block, j] = find (plot_block_members (elements, components)(inside,:));
  t = elements.t1(inside)(block)(:)';
  row = components(j)(:)';
  span = [min(components) - 0.5, max(components) + 0.5];
  bricks = segments (t, t, row - 0.5, row + 0.5);
  ## Lines between many rows would blacken the picture, so they then only part
  ## the rows that differ in their steps.
  [left, right, bottom, top] = courses (elements, inside, components, block, j);
  if (diff (span) <= 30)
    between = span(1):span(2);
    bricks = [bricks; segments(interval(1), interval(2), between, between)];
  else
    bricks = [bricks; segments(left, right, top, top)];
  endif
  meetings = unique ([elements.t0, elements.t1](elements.depth == 0,:))(:)';
  meetings = meetings(meetings >= interval(1) & meetings <= interval(2));
  walls = [segments(meetings, meetings, span(1), span(2)); NaN, NaN];

  newplot ();
  shade (left, right, bottom, top, interval);
  h = [line(bricks(:,1), bricks(:,2), "color", [0, 0.2, 0.45])
       line(walls(:,1), walls(:,2), "color", "k", "linewidth", 2)];
  set (gca (), "box", "on", "layer", "top");
  plot_time_axis (interval, meetings);
  ylim (span);
  ylabel ("component");
  plot_whole_ticks ("y");

endfunction

## The rectangles of neighbouring rows that share a block, where the J-th of the
## COMPONENTS is in the BLOCK-th of those INSIDE.
function [left, right, bottom, top] = courses (elements, inside, components,
                                               block, j)

  pairs = sortrows ([block(:), components(j)(:)]);
  first = [true; any(diff (pairs, 1, 1) != [0, 1], 2)];
  left = elements.t0(inside)(pairs(first,1))(:)';
  right = elements.t1(inside)(pairs(first,1))(:)';
  bottom = pairs(first,2)' - 0.5;
  top = pairs([first(2:end); true],2)' + 0.5;

endfunction

## One tint for each halving of the step, on which the lines stay visible.
function shade (left, right, bottom, top, interval)

  halvings = log2 (max (abs (right - left)) ./ abs (right - left));
  darkness = round (8 * halvings / max ([halvings, 3])) / 8;
  x = min (max ([left; right; right; left], interval(1)), interval(2));
  y = [bottom; bottom; top; top];
  for level = unique (darkness)
    patch (x(:,darkness == level), y(:,darkness == level), "w",
           "facecolor", [0.93, 0.96, 1] - level * [0.6, 0.35, 0.1],
           "edgecolor", "none");
  endfor

endfunction

## Separate line segments as one column of x and one of y.
function points = segments (x0, x1, y0, y1)

  [~, x0, x1, y0, y1, gap] = common_size (x0, x1, y0, y1, NaN);
  points = [[x0; x1; gap](:), [y0; y1; gap](:)];

endfunction

## Whole slabs from the middle one of those that have individual steps, or the
## start of it if it is crowded.
function interval = readable_interval (elements, most_blocks = 100,
                                       most_slabs = 10)

  first = find (elements.depth == 0);
  last = [first(2:end) - 1; numel(elements.depth)];
  candidates = find (last > first);
  if (isempty (candidates))
    candidates = 1:numel (first);
  endif
  from = candidates(ceil (end / 2));
  to = max (from, lookup (last, first(from) + most_blocks));
  to = min (to, from + most_slabs - 1);
  from = min (from, max (lookup (first, last(to) - most_blocks),
                         to - most_slabs) + 1);
  finish = elements.t1(first(to));
  if (last(to) - first(from) > 2 * most_blocks)
    finish = elements.t0(first(from) + most_blocks);
  endif
  interval = sort ([elements.t0(first(from)), finish]);
  ## A margin keeps the outer walls off the frame.
  whole = sort ([elements.t0(1), elements.t1(end)]);
  interval = min (max (interval + [-0.03, 0.03] * diff (interval), whole(1)),
                  whole(2));

endfunction

## Most of the blocks INSIDE belong to the fastest components, so the median of
## their middles is one of those.
function components = around_fastest (elements, inside, n, most = 120)

  middles = elements.first_row(inside) + floor (elements.count(inside) / 2);
  fastest = sort (mod (double (elements.rows(middles)) - 1, n) + 1)(ceil (end / 2));
  first = max (min (fastest - most / 2, n - most + 1), 1);
  components = first:min (first + most - 1, n);

endfunction
