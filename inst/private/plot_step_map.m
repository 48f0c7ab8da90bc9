## The steps of all components over time, as an image.  A pixel shows the
## shortest step that touches it, so that one fast component in a million shows.

function h = plot_step_map (sol, shown, pixels = 400)

  elements = sol.elements;
  if (! shown.chosen)
    shown.components = busy_part (sol.stats.steps(shown.components));
  endif
  count = numel (shown.components);
  bands = min (count, pixels);
  members = plot_block_members (elements, shown.components,
                                ceil ((1:count) * bands / count));

  span = ((sort ([elements.t0, elements.t1], 2) - shown.interval(1))
          / diff (shown.interval) * pixels);
  first = max (floor (span(:,1)) + 1, 1);
  last = min (max (ceil (span(:,2)), floor (span(:,1)) + 1), pixels);
  blocks = find (first <= last);
  [k, pixel] = plot_expand_ranges (first(blocks),
                                   last(blocks) - first(blocks) + 1);
  block = blocks(k);
  step = log10 (abs (elements.t1 - elements.t0))(block);

  members = members(block,:);
  shortest = zeros (bands, pixels);
  for band = 1:bands
    k = find (members(:,band));
    shortest(band,:) = accumarray (pixel(k), step(k), [pixels, 1], @min, NaN);
  endfor

  h = plot_image (shown.interval, shown.components, shortest,
                  "log_{10} of the step");
  ## Neither the cautious steps at the start nor the rounding of equal steps may
  ## take up the colour scale.
  inner = shortest(:,2:end-1)(:);
  limits = [min(inner), max(inner)];
  caxis (limits + [-0.5, 0.5] * max (0.5 - diff (limits), 0));

endfunction

## All components, unless those with more than the fewest STEPS would fill less
## than a tenth of the picture.
function components = busy_part (steps, least_margin = 50)

  components = 1:numel (steps);
  busy = find (steps > min (steps));
  if (! isempty (busy) && busy(end) - busy(1) < numel (steps) / 10)
    margin = max (busy(end) - busy(1), least_margin);
    components = max (busy(1) - margin, 1):min (busy(end) + margin, numel (steps));
  endif

endfunction
