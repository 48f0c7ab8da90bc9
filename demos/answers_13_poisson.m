## Answer 1.  As its square: halving the spacing divides the error by four.

exact = @(x) prod (sin (pi * x), 2);
for j = 1:3
  [y, squares] = madg_mesh (0:2^-(j+2):1, 0:2^-(j+2):1);
  [A, rim] = madg_assemble (y, squares, laplace);
  b = madg_assemble (y, squares, @(v, dv, x) 2 * pi^2 * exact (x) .* v);
  inner = setdiff (1:rows (y), rim);
  nodal_error(j) = norm (A(inner,inner) \ b(inner) - exact (y(inner,:)), Inf);
endfor
orders = log2 (nodal_error(1:2) ./ nodal_error(2:3))

## Answer 2.  Nothing is gained: the error times the number of nodes is about
## the same.  And it takes twice as many solves to get there.

[few_nodes, few_errors] = adapt (x0, cells0, laplace, pressure, 0.7);
products = [nodes(end) * errors(end), few_nodes(end) * few_errors(end)]
solves = [numel(nodes), numel(few_nodes)]

## Answer 3.  Yes.  Where the film is steep it pulls less than the membrane
## does.  Once Newton's method is close, each round doubles the correct digits.

film = @(u, v, du, dv, x) dot (du, dv, 2) ./ sqrt (1 + sumsq (du, 2)) - v;
[b, rim] = madg_assemble (x, cells, pressure);
inner = setdiff (1:rows (x), rim);
w = u;
for j = 1:6
  [r, ~, J] = madg_assemble (x, cells, film, "At", w);
  w(inner) -= J(inner,inner) \ r(inner);
  residuals(j) = norm (r(inner));
endfor
printf ("residual %.0e\n", residuals);
volumes = b' * [u, w]
