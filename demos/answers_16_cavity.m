## Answer 1.  A few rounds give the same flow.  The time steps are the safer way
## at a high Reynolds number, where Newton's method needs a good first guess.

1;  # a file that starts with a function would not be a script

function u = newton (p, form, u, rounds)
  free = p.unknowns;
  for j = 1:rounds
    [r, ~, J] = madg_assemble (p.points, p.cells, form, "At", u);
    u(free) -= J(free,free) \ r(free);
    printf ("residual %.0e\n", norm (r(free)));
  endfor
endfunction

steady = newton (p, stabilised (0.02), on_lid (x) .* [1, 0, 0], 3);
newton_difference = max (abs (steady - u))

## Answer 2.  The pressure zigzags.  The velocity changes far less, since
## it is just such pressures that it cannot feel.

wild = newton (p, stabilised (0.0002), u, 1);
changes = std (wild - u) ./ std (u)
row = abs (x(:,2) - 0.5) < 1e-9;
pressures = [u(row,3), wild(row,3)];
figure ();
plot (s, pressures - mean (pressures), ".-");
xlabel ("x");
ylabel ("pressure at y = 0.5, less its mean");
legend ("weight 0.02", "weight 0.0002", "location", "southwest");

## Answer 3.  No.  It lies near the lid, and inertia has carried it downstream.

[A, walls] = madg_assemble (x, cells, @(u, v, du, dv, x) dot (du, dv, 2));
derivative = @(k) madg_assemble (x, cells, @(u, v, du, dv, x) du(:,k) .* v);
b = derivative (1) * u(:,2) - derivative (2) * u(:,1);
inner = setdiff (1:rows (x), walls);
psi = zeros (n + 1);
psi(inner) = A(inner,inner) \ b(inner);
[strength, k] = min (psi(:));
centre = x(k,:)
figure ();
contour (s, s, psi', strength * [0.001, 0.01, 0.1:0.15:1], "k");
axis ("equal", [0, 1, 0, 1]);
title ("The paths of the fluid");
