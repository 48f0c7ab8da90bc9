## Coupled models with hundreds or thousands of switches of one form.

function text = bench_crowds (setup)

  n = merge (setup.quick, 20, 100);

  opinions = @(t, y) sum ((abs (y' - y) < 0.2) .* (y' - y), 2) / n;

  W = scattered (2 * n, 2 * n) < 10 / (2 * n);
  levels = scattered (2 * n, 1);
  units = @(t, y) 0.2 * W * (y > levels) - y + 0.3 * (1 + sin (t));

  x = (1:3*n)' / (3 * n);
  rectifiers = @(t, y) max (sin (t - 20 * x), 0) + 0.3 * circshift (y, 1) - y;

  cases = {script_case("opinions", opinions, 10, scattered (n, 1), 1e-3), ...
           script_case("thresholds", units, 2, flipud (levels), 1e-3), ...
           script_case("rectifiers", rectifiers, 20, sin (9 * x), 1e-4)};
  text = comparison (setup, "Crowds of switches", cases);

endfunction
