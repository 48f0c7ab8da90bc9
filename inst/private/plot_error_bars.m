## The solution with bars as long as its estimated error, to either side.

function h = plot_error_bars (est, shown)

  inside = find (est.t >= shown.interval(1) & est.t <= shown.interval(2));
  if (isempty (inside))
    error ("madg:invalid-input",
           "madg_plot: INTERVAL holds none of the times of the estimate");
  endif
  errors = abs (real (est.errors(:,inside)));
  shown.components = shown.components(shown.components <= rows (errors));
  if (numel (shown.components) > 50)
    h = across_components (est, inside, errors, shown);
    return;
  elseif (! shown.chosen)
    [~, worst] = sort (max (errors, [], 2), "descend");
    shown.components = sort (worst(1:min (end, 3)))';
  endif
  t = est.t(inside);
  y = real (est.y(shown.components,inside));
  errors = errors(shown.components,:);
  power = magnification (y, errors);
  k = worst_of_stretches (t, max (errors, [], 1), shown.interval);

  ## An estimate alone knows the solution only at its own times.
  if (isfield (shown, "sol"))
    curves = plot_curves (shown.sol, shown);
  else
    curves = [repmat({t}, 1, rows (y)); num2cell(y, 2)'];
  endif
  bars = cell (2, rows (y));
  for j = 1:rows (y)
    [bars{:,j}] = capped_bars (t(k), y(j,k), 10^power * errors(j,k),
                               diff (shown.interval) / 200);
  endfor
  h = reshape (plot (curves{:}, bars{:}), [], 2);
  set (h(:,2), {"color"}, cellfun (@(line) get (line, "color"),
                                   num2cell (h(:,1)), "UniformOutput", false));

  plot_time_axis (shown.interval);
  if (rows (est.y) > 1)
    plot_legend (h(:,1), shown.names (shown.components));
  endif
  label_bars (power, est.reliable);

endfunction

function label_bars (power, reliable)
  factor = merge (power > 0, sprintf ("10^{%d} \\times ", power), "");
  ylabel (["y \\pm ", factor, merge(reliable, "error", "error (unreliable)")]);
endfunction

## A large system at that of the times INSIDE at which its error is largest.
function h = across_components (est, inside, errors, shown)

  components = sort (shown.components);
  [~, worst] = max (max (errors(components,:), [], 1));
  if (! shown.chosen)
    components = components(plot_visible_part (errors(components,worst)));
  endif
  y = real (est.y(components,inside(worst)))';
  errors = errors(components,worst)';
  power = magnification (y, errors);
  span = components([1, end]) + [-0.5, 0.5];
  k = worst_of_stretches (components, errors, span);
  [x, bars] = capped_bars (components(k), y(k), 10^power * errors(k),
                           diff (span) / 200);
  h = plot (components, y, x, bars)';
  set (h(2), "color", get (h(1), "color"));
  xlim (span);
  xlabel (sprintf ("component, at t = %.4g", est.t(inside(worst))));
  plot_whole_ticks ("x");
  label_bars (power, est.reliable);

endfunction

## The power of ten that makes the longest bar at most a quarter of the range.
function power = magnification (y, errors)

  power = floor (log10 ((max (y(:)) - min (y(:))) / (4 * max (errors(:)))));
  if (! (isfinite (power) && power > 0))
    power = 0;
  endif

endfunction

## Bars must stand apart, and leaving some out must not hide the largest.
function k = worst_of_stretches (t, errors, interval, stretches = 40)

  [~, order] = sort (errors, "descend");
  stretch = round (stretches * (t(order) - interval(1)) / diff (interval));
  [~, first] = unique (stretch, "first");
  k = order(first);

endfunction

## All bars as one broken line, which draws much faster than errorbar.
function [x, y] = capped_bars (t, middle, half, cap)

  x = (t + cap * [-1; 1; 0; 0; -1; 1; NaN])(:);
  y = (middle + half .* [1; 1; 1; -1; -1; -1; NaN])(:);

endfunction
