## How the cost grows with the number of independent switches.

function text = bench_switches (setup)

  sizes = merge (setup.quick, [20, 200], [200, 2000]);
  body = cell (0, 7);
  for model = {@relays, @square_waves, @balls, @blocks}
    for k = 1:2
      [f, t_end, y0, exact] = model{1} (mod ((1:sizes(k))' * 0.618034, 1));
      opts = odeset ("RelTol", 1e-6, "AbsTol", 1e-8);
      solve = @() madg_solve (f, [0, t_end], y0, opts);
      seconds(k) = fastest_run (solve);
      sol = solve ();
      errors(k) = norm (sol.y(1:sizes(k),end) - exact, Inf);
    endfor
    body(end+1,:) = {strrep(func2str (model{1}), "_", " "), ...
                     time_text(seconds(1)), sprintf("%.0e", errors(1)), ...
                     time_text(seconds(2)), sprintf("%.0e", errors(2)), ...
                     two_digits(seconds(2) / seconds(1)), ...
                     sprintf("%d", sol.stats.nswitches)};
  endfor
  header = {"model", num2str(sizes(1)), "error", num2str(sizes(2)), "error", ...
            "ratio", "switches"};
  text = ["## Switches\n\nTime for a number of independent copies, each with ", ...
          "switches at times of its own,\nand the error against the closed ", ...
          "form, at `RelTol` 1e-6.\n\n", markdown_table(header, body)];

endfunction

## In each model, U holds a number from 0 to 1 for each copy.

## Thermostats, which end up sliding at their set points.
function [f, t_end, y0, exact] = relays (u)
  exact = 17 + 6 * u;
  f = @(t, y) 2 * (y < exact) - 0.1 * (y - 10);
  [t_end, y0] = deal (50, 15 + 0 * u);
endfunction

function [f, t_end, y0, exact] = square_waves (u)
  period = 1 + u;
  f = @(t, y) double (mod (t, period) < period / 2);
  [t_end, y0] = deal (5, 0 * u);
  exact = (floor (t_end ./ period) .* period / 2
           + min (mod (t_end, period), period / 2));
endfunction

## Balls that bounce on a floor of stiffness w^2.
function [f, t_end, y0, exact] = balls (u)
  [n, height, g, w] = deal (numel (u), 1 + u, 9.81, 100);
  f = @(t, y) [y(n+1:end); w^2 * max(-y(1:n), 0) - g];
  [t_end, y0] = deal (3, [height; 0 * u]);
  speed = sqrt (2 * g * height);
  period = 2 * speed / g + 2 * (pi - atan (speed * w / g)) / w;
  s = mod (t_end, period);
  s = min (s, period - s);
  phase = w * (s - speed / g);
  exact = merge (phase > 0,
                 -g / w^2 * (1 - cos (phase)) - speed / w .* sin (phase),
                 height - g * s.^2 / 2);
endfunction

## Blocks on springs.  Each swing loses twice the friction, until they stick.
function [f, t_end, y0, exact] = blocks (u)
  [n, friction, stiffness] = deal (numel (u), 0.15 + 0.15 * u, 1 + flipud (u));
  f = @(t, y) [y(n+1:end); -stiffness .* (y(1:n) + friction .* sign(y(n+1:end)))];
  [t_end, y0] = deal (25, [2 + 0 * u; 0 * u]);
  swings = ceil ((2 - friction) ./ (2 * friction));
  exact = (-1) .^ swings .* (2 - 2 * swings .* friction);
endfunction
