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
  ## Lines between many rows would blacken the picture.
  if (diff (span) <= 30)
    between = span(1):span(2);
    bricks = [bricks; segments(interval(1), interval(2), between, between)];
  endif
  meetings = sol.x(sol.x >= interval(1) & sol.x <= interval(2));
  walls = [segments(meetings, meetings, span(1), span(2)); NaN, NaN];

  h = plot (bricks(:,1), bricks(:,2), walls(:,1), walls(:,2));
  set (h(2), "color", "k", "linewidth", 2);
  plot_time_axis (interval, meetings);
  ylim (span);
  ylabel ("component");
  plot_whole_ticks ("y");

endfunction

## Separate line segments as one column of x and one of y.
function points = segments (x0, x1, y0, y1)

  [~, x0, x1, y0, y1, gap] = common_size (x0, x1, y0, y1, NaN);
  points = [[x0; x1; gap](:), [y0; y1; gap](:)];

endfunction

## Whole slabs from the middle one of those that have individual steps, or the
## start of it if it is crowded.
function interval = readable_interval (elements, most_blocks = 100)

  first = find (elements.depth == 0);
  last = [first(2:end) - 1; numel(elements.depth)];
  candidates = find (last > first);
  if (isempty (candidates))
    candidates = 1;
  endif
  from = candidates(ceil (end / 2));
  to = max (from, lookup (last, first(from) + most_blocks));
  from = min (from, lookup (first, last(to) - most_blocks) + 1);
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
