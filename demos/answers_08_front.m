## Answer 1.  The mesh.  Halving the spacing divides the error in the speed by
## about four, so linear elements are of second order.

spacings = [0.004, 0.002, 0.001];
for j = 1:3
  [x, cells] = madg_mesh (0:spacings(j):2);
  p = madg_lines (x, cells, diffusion, @(x) x < 0.2,
                  "Source", @(t, x, u) rate * u.^2 .* (1 - u));
  [~, u] = madg_solve (p.f, [0, 0.2, 0.6], p.y0, opts);
  speed_error(j) = diff (trapz (x, u(2:3,:)')) / 0.4 - exact_speed;
  printf ("spacing %.3f: error %.2e\n", spacings(j), speed_error(j));
endfor
orders = log2 (speed_error(1:2) ./ speed_error(2:3))

## Answer 2.  It grows.  The front is as much work as before, and the new nodes
## take long steps.

[x, cells] = madg_mesh (0:0.002:8);
p = madg_lines (x, cells, diffusion, @(x) x < 0.2,
                "Source", @(t, x, u) rate * u.^2 .* (1 - u));
gains = [gain, madg_solve(p.f, [0, 0.6], p.y0, opts).stats.efficiency]

## Answer 3.  Slower, by about epsilon over the radius: a curved front has more
## ahead of it to fill.

[x, cells] = madg_mesh (0:0.0125:1, 0:0.0125:1);
p = madg_lines (x, cells, diffusion, @(x) hypot (x(:,1), x(:,2)) < 0.3,
                "Source", @(t, x, u) 50 * u.^2 .* (1 - u));
[~, u] = madg_solve (p.f, [0, 0.5, 1], p.y0);
covered = u(2:3,:) * madg_assemble (x, cells, @(v, dv, x) v);
radius = sqrt (4 * covered / pi);
disc_speed = diff (radius) / 0.5
straight_speed = sqrt (epsilon * 50 / 2)
predicted_speed = straight_speed - epsilon / mean (radius)
