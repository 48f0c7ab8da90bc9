## The quadrature on CELLS, or on their first facets if ON_BOUNDARY.  RULE has:
##
##   basis      BASIS(q,k) is the basis function of corner k at point q
##   gradients  GRADIENTS{k} is its gradient, with one row per cell
##   x          X{q} is the position of point q, with one row per cell
##   weight     of each point of a cell
##   h          the longest edge of each cell

function rule = fem_quadrature (points, cells, on_boundary)

  corners = columns (cells);
  [measure, rule.gradients] = fem_geometry (points, cells);
  if (on_boundary)
    measure .*= (corners - 1) * sqrt (sumsq (rule.gradients{end}, 2));
  endif

  ## The symmetric rule of degree 2 with one point near each of m corners.
  m = corners - on_boundary;
  rule.basis = [(1 - 1 / sqrt(m + 1)) / m + eye(m) / sqrt(m + 1), ...
                zeros(m, on_boundary)];
  rule.weight = measure / m;

  rule.x = num2cell (zeros (1, m));
  longest = 0;
  for k = 1:corners
    corner{k} = points(cells(:,k),:);
    for q = 1:m
      rule.x{q} += rule.basis(q,k) * corner{k};
    endfor
    for j = 1:k-1
      longest = max (longest, sumsq (corner{k} - corner{j}, 2));
    endfor
  endfor
  rule.h = sqrt (longest);

endfunction
