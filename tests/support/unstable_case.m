## A random reaction, transport or pattern-forming system in which something
## grows out of values far below the tolerance.  KIND is from 1 to 13.

function p = unstable_case (kind)

  ## The kinds that take the most steps get the fewest cells.
  n = ceil ((300 + randi (300)) / merge (any (kind == [4, 9, 10, 12]), 3, 1));
  x = (1:n)';
  between = @(a, b) a * (b / a) ^ rand ();
  G = spdiags (ones (n, 1) * [-1, 1], [0, 1], n - 1, n);
  L = -G' * G;
  D = spdiags (ones (n, 1) * [-1, 1] / 2, [-1, 1], n, n);
  seed = between (0.03, 0.5) * (abs (x - 30) < 1 + 2 * rand ());
  pair = @(y) reshape (y, [], 2);
  switch (kind)
    case 1
      name = "Cahn-Hilliard";
      L *= between (0.6, 2);
      f = @(t, u) L * (u .^ 3 - u - L * u);
      [y0, T] = deal (seed, between (60, 150));
    case 2
      name = "Swift-Hohenberg";
      A = speye (n) + between (1, 3) * L;
      r = between (0.2, 0.8);
      f = @(t, u) r * u - A * (A * u) - u .^ 3;
      [y0, T] = deal (seed, between (15, 35) / r);
    case 3
      name = "Ginzburg-Landau";
      [w, b, d] = deal (between (0.3, 10), rand () - 0.5, between (0.2, 4));
      M = [1, w; -w, 1];
      f = @(t, y) (pair (y) * M + d * L * pair (y) * [1, b; -b, 1]
                   - sumsq (pair (y), 2) .* pair (y))(:);
      [y0, T] = deal ([seed; 0 * x], between (15, 40));
    case 4
      name = "Turing";
      [d, r] = deal (between (0.5, 3), between (0.6, 1));
      f = @(t, y) (d * L * pair (y) .* [1, 20] + pair (y) * [r, 2; -1, -1.5]
                   - pair (y) .^ 3)(:);
      [y0, T] = deal ([seed; 0 * x], between (25, 50));
    case 5
      name = "convective growth";
      [a, r] = deal (between (1, 4), between (0.1, 0.5));
      f = @(t, u) a * (L / 4 - D) * u + r * u .* (1 - u .^ 2);
      [y0, T] = deal (seed, 0.5 * n / a);
    case 6
      name = "Fisher";
      d = between (0.3, 30);
      f = @(t, u) d * L * u + u .* (1 - u);
      [y0, T] = deal (seed, min (0.35 * n / sqrt (d), 60));
    case 7
      name = "chain on a hilltop";
      [c, damping] = deal (between (1, 10), between (0.01, 1));
      f = @(t, y) [y(n+1:end);
                   c * L * y(1:n) + y(1:n) - y(1:n) .^ 3 - damping * y(n+1:end)];
      [y0, T] = deal ([seed; 0 * x], between (15, 30));
    case 8
      name = "predators invade prey";
      [d, m] = deal (between (0.5, 5), between (0.3, 0.6));
      eaten = @(y) y(1:n) .* y(n+1:end) ./ (y(1:n) + 0.4);
      f = @(t, y) [d * L * y(1:n) + y(1:n) .* (1 - y(1:n)) - eaten(y);
                   d * L * y(n+1:end) + 2 * eaten(y) - 2 * m * y(n+1:end)];
      [y0, T] = deal ([1 + 0 * x; seed], between (30, 60));
    case 9
      name = "faint oscillation beside a fast source";
      [w, r] = deal (between (1, 10), between (0.5, 2));
      source = [20 * (x == n); 0 * x];
      f = @(t, y) (pair (y) * [r, w; -w, r] + L * pair (y) / 4
                   - r * sumsq (pair (y), 2) .* pair (y))(:) ...
                  + source * sin (50 * r * t);
      [y0, T] = deal ([1e-9 * seed; 0 * x], 24 / r);
    case 10
      name = "faint pattern beside a fast source";
      A = speye (n) + between (1, 2) * L;
      source = 30 * (x == n);
      f = @(t, u) u - A * (A * u) - u .^ 3 + source * sin (50 * t);
      [y0, T] = deal (1e-8 * seed, 23);
    case 11
      name = "Kuramoto-Sivashinsky with drift";
      [a, s] = deal (between (0.3, 2), between (1, 2));
      f = @(t, u) -s * L * (u + s * L * u) - D * (a * u + u .^ 2);
      [y0, T] = deal (seed, between (30, 50));
    case 12
      name = "faint ring of three repressors beside a fast source";
      M = [-1, -0.9, 0; 0, -1, -0.9; -between(40, 100), 0, -1];
      source = [20 * (x == n); 0 * x; 0 * x];
      f = @(t, y) (tanh (reshape (y, n, 3)) * (M + eye (3)) - reshape (y, n, 3)
                   + L * reshape (y, n, 3) / 10)(:) + source * sin (40 * t);
      [y0, T] = deal ([1e-8 * seed; 0 * x; 0 * x], 20);
    otherwise
      name = "Swift-Hohenberg in a strip";
      m = 5;
      G = spdiags (ones (m, 1) * [-1, 1], [0, 1], m - 1, m);
      A = speye (150 * m) + kron (speye (m), L(1:150,1:150)) ...
          - kron (G' * G, speye (150));
      f = @(t, u) u / 2 - A * (A * u) - u .^ 3;
      [y0, T] = deal (kron (rand (m, 1), seed(21:170)), between (25, 45));
  endswitch
  p = struct ("name", name, "f", f, "tspan", [0, T], "y0", y0);

endfunction
