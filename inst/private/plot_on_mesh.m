## Draw VALUES, a column with one for each node of the mesh of the problem P, as
## a curve on intervals, or in colour on triangles or on the surface of
## tetrahedra.  Each cell takes the colour COMBINE (values at its corners, by
## rows), or with [] the colours blend.

function h = plot_on_mesh (p, values, label, edges, combine = [])

  x = p.points;
  if (columns (x) == 1)
    [x, order] = sort (x);
    h = plot (x, values(order), merge (edges, ".-", "-"));
    xlim (x([1, end]));
    xlabel ("x");
    ylabel (label);
    return;
  endif

  faces = p.cells;
  if (columns (x) == 3)
    faces = surface_of (p.cells);
  endif
  ## gnuplot cannot blend.
  if (isempty (combine)
      && strcmp (get (gcf (), "__graphics_toolkit__"), "gnuplot"))
    combine = @(corners) mean (corners, 2);
  endif
  if (! isempty (combine))
    values = combine (reshape (values(faces), size (faces)));
  endif
  newplot ();
  h = patch ("faces", faces, "vertices", x, "facevertexcdata", values,
             "facecolor", merge (isempty (combine), "interp", "flat"),
             "edgecolor", merge (edges, [0.3, 0.3, 0.3], "none"),
             "linewidth", 0.25);
  axis ("equal");
  axis ([min(x); max(x)](:)');
  view (columns (x));
  for k = 1:columns (x)
    feval (["xyz"(k) "label"], "xyz"(k));
  endfor
  ylabel (colorbar (), label);

endfunction

## The faces that belong to one tetrahedron only.
function faces = surface_of (cells)

  faces = sort (reshape (cells(:,nchoosek (1:4, 3)), [], 3), 2);
  [faces, ~, which] = unique (faces, "rows");
  faces = faces(accumarray (which, 1) == 1,:);

endfunction
