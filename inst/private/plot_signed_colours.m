## Colour the current axes so that zero is white, with blue below and red above
## as far as the largest of the VALUES.  The colour deepens with the root of a
## value, so that small ones show beside large ones.

function plot_signed_colours (values)

  anchors = [0.05, 0.2, 0.55; 0.35, 0.6, 0.85; 1, 1, 1; 0.95, 0.55, 0.35
             0.6, 0.05, 0.1];
  ## Octave's colour bar fails if the number of colours changes.
  half = floor (rows (colormap (gca ())) / 2);
  depth = sqrt (linspace (0, 1, half));
  middle = zeros (1, mod (rows (colormap (gca ())), 2));
  colormap (gca (), interp1 (anchors, 3 + 2 * [-fliplr(depth), middle, depth]));
  largest = max ([0; abs(values(isfinite (values)))(:)]);
  caxis ((largest + ! largest) * [-1, 1]);

endfunction
