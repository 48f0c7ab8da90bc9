## Models in which every row reads many others, and one small stiff one, written
## as scripts write them.

function text = bench_dense (setup)

  n = merge (setup.quick, 32, 256);

  x = 2 * pi * (0:n-1)' / n;
  k = [0:n/2-1, 0, 1-n/2:-1]';
  burgers = @(t, u) real (ifft (-0.02 * k .^ 2 .* fft (u) - 0.5i * k .* fft (u .^ 2)));

  W = (scattered (n, n) - 0.5) * 4 / sqrt (n);
  network = @(t, y) W * tanh (y) - y + sin (t + x);

  speeds = 2 * scattered (n, 1);
  kuramoto = @(t, a) speeds + sum (sin (a' - a), 2) / n;

  m = n / 4;
  cloud = [(scattered (m, 3) - 0.5)(:); zeros(3 * m, 1)];

  cases = {script_case("spectral", burgers, 1, sin (x), 1e-6), ...
           script_case("network", network, 20, scattered (n, 1), 1e-6), ...
           script_case("oscillators", kuramoto, 10, x, 1e-6), ...
           script_case("bodies", @(t, y) gravity (y, m), 1, cloud, 1e-6), ...
           script_case("cell", @paced_cell, 210, zeros (22, 1), 1e-5, true)};
  text = comparison (setup, "Dense coupling, and a heart cell", cases);

endfunction

## Softened, so that close passes do not make the reference doubtful.
function dy = gravity (y, m)

  r = reshape (y(1:3*m), m, 3);
  [dx, dy, dz] = deal (r(:,1)' - r(:,1), r(:,2)' - r(:,2), r(:,3)' - r(:,3));
  pull = (dx .^ 2 + dy .^ 2 + dz .^ 2 + 0.05) .^ -1.5 / m;
  dy = [y(3*m+1:end); sum(pull .* dx, 2); sum(pull .* dy, 2); sum(pull .* dz, 2)];

endfunction

## An excitable membrane with 20 fast gates, and a stimulus every 70.
function dy = paced_cell (t, y)

  v = y(1);
  stimulus = 3 * exp (-4000 * sin (pi * t / 70) ^ 2);
  opening = 1 / (1 + exp (-20 * (v - 0.4)));
  dy = [4 * (8 * v * (v - 0.1) * (1 - v) - y(2)) + stimulus
        0.05 * (v - 0.5 * y(2))
        linspace(100, 200, 20)' .* (opening - y(3:end)) * (1 + 4 * v^2)];

endfunction
