## The fields VALUES, which have a row for each node of SHOWN.problem.  One of
## them is drawn as it is, and two or three as a vector: its length, and arrows.
## LIMITS, if any, fix the scale.

function h = plot_nodal_values (values, shown, limits = [])

  p = shown.problem;
  label = "u";
  if (columns (values) > 1)
    label = strjoin (ostrsplit (sprintf ("u_{%d} ", shown.field), " ", true),
                     ", ");
  endif
  [scalar, vectors] = plot_chosen_field (values, shown.field);
  if (! isscalar (shown.field))
    label = ["|(" label ")|"];
  endif
  h = plot_on_mesh (p, scalar, label, shown.edges);
  if (isempty (limits))
    limits = [min(scalar), max(scalar)];
  endif
  limits += (limits(1) == limits(2)) * [-0.5, 0.5] * max (abs (limits(1)), 1);
  if (columns (p.points) == 1)
    ylim (limits + [-0.05, 0.05] * diff (limits));
  else
    caxis (limits);
  endif
  if (columns (vectors) == 2 && columns (p.points) == 2)
    h(2) = arrows (p, vectors, limits(2));
  endif

endfunction

## On a grid, since the nodes may crowd, and as one broken line.  Their lengths
## go as the root of the speed, so that a slow eddy shows.
function h = arrows (p, vectors, fastest, across = 18)

  x = p.points;
  gap = max (max (x) - min (x)) / across;
  [gx, gy] = ndgrid (min (x(:,1)) + gap / 2:gap:max (x(:,1)),
                     min (x(:,2)) + gap / 2:gap:max (x(:,2)));
  [home, weights] = tsearchn (x, p.cells, [gx(:), gy(:)]);
  inside = isfinite (home);
  v = complex (vectors(:,1), vectors(:,2));
  v = sum (weights(inside,:) .* reshape (v(p.cells(home(inside),:)), [], 3), 2);
  v = 0.9 * gap * sign (v) .* sqrt (abs (v) / fastest);
  z = (complex (gx(:), gy(:))(inside)
       + v .* [-0.5, 0.5, 0.2 + 0.15i, NaN, 0.2 - 0.15i, 0.5, NaN]).';
  h = line (real (z(:)), imag (z(:)), "color", "w");

endfunction
