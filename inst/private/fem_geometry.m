## The volume of each cell, and for each corner k the gradient of its linear
## basis function: GRADIENTS{k} has one row per cell.

function [volume, gradients] = fem_geometry (points, cells)

  d = columns (points);
  edge = @(k) points(cells(:,k+1),:) - points(cells(:,1),:);

  ## The gradients are the rows of the inverse of the matrix of edges.
  switch (d)
    case 1
      cofactors = {ones(rows (cells), 1)};
    case 2
      cofactors = {edge(2) * [0, -1; 1, 0], edge(1) * [0, 1; -1, 0]};
    case 3
      cofactors = {cross(edge (2), edge (3), 2), cross(edge (3), edge (1), 2), ...
                   cross(edge (1), edge (2), 2)};
  endswitch
  determinant = sum (edge (1) .* cofactors{1}, 2);
  volume = abs (determinant) / factorial (d);

  gradients = {0};
  for k = 1:d
    gradients{k+1} = cofactors{k} ./ determinant;
    gradients{1} -= gradients{k+1};
  endfor

endfunction
