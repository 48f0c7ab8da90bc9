## An image of a dual or a residual, where VALUES (t, components) has a row for
## each component and a column for each time.
##
## Such a quantity often lives on a few components, and a residual changes sign
## within each step.  So the pixels are large, and each shows the largest value
## in it.

function h = plot_signed_image (shown, values, label, pixels = 120)

  components = shown.components;
  [picture, band] = largest_in_pixels (values, shown.interval, components,
                                       pixels);
  visible = plot_visible_part (max (abs (picture), [], 2)(band));
  if (! shown.chosen && numel (visible) < numel (components))
    components = components(visible);
    picture = largest_in_pixels (values, shown.interval, components, pixels);
  endif
  h = plot_image (shown.interval, components, picture, label);
  plot_signed_colours (picture);

endfunction

## Column by column, which bounds the memory.
function [picture, band] = largest_in_pixels (values, interval, components,
                                              pixels, samples = 4)

  count = numel (components);
  band = ceil ((1:count)' * min (count, pixels) / count);
  picture = zeros (band(end), pixels);
  for k = 1:pixels
    shares = (k - ((1:samples) - 0.5) / samples) / pixels;
    v = values (interval(1) + diff (interval) * shares, components);
    high = accumarray (band, max (v, [], 2), [], @max);
    low = accumarray (band, min (v, [], 2), [], @min);
    picture(:,k) = merge (high >= -low, high, low);
  endfor

endfunction
