## Large sparse problems in which every component moves at some time, unlike the
## front, most of whose nodes rest throughout.

function text = bench_moving (setup)

  n = merge (setup.quick, 20, 200);

  ## A pulse through a chain of inverters, after Bartel and Guenther 2002.
  current = @(gate, drain) max (gate - 1, 0) .^ 2 - max (gate - drain - 1, 0) .^ 2;
  pulse = @(t) max (min ([t - 5, 5, 2.5 * (17 - t)]), 0);
  inverters = @(t, w) 5 - w - 100 * current ([pulse(t); w(1:end-1)], w);
  levels = repmat ([5; 6.247e-3], n / 2, 1);

  ## A pulse along a nerve fibre, by FitzHugh and Nagumo's model.
  m = 5 * n;
  D = spdiags (ones (m, 1) * [1, -2, 1], -1:1, m, m) + sparse ([1, m], [1, m], 1);
  cable = @(t, y) [D * y(1:m) + 8 * y(1:m) .* (y(1:m) - 0.1) .* (1 - y(1:m)) - y(m+1:end)
                   0.1 * (y(1:m) - 0.5 * y(m+1:end))];

  ## Waves on a string whose middle has cells 32 times shorter.
  h = [ones(2 * n, 1); 2 .^ -[1:5, 5 * ones(1, n / 10), 5:-1:1]'; ones(2 * n, 1)];
  x = cumsum (h(1:end-1));
  slopes = spdiags (1 ./ h, 0, numel (h), numel (h)) * diff (speye (numel (h) + 1));
  A = spdiags (2 ./ (h(1:end-1) + h(2:end)), 0, numel (x), numel (x)) ...
      * diff (slopes(:,2:end-1));
  string = @(t, y) [y(end/2+1:end); A * y(1:end/2)];

  cases = {script_case("inverters", inverters, 10 + 0.2 * n, levels, 1e-3), ...
           script_case("cable", cable, 0.55 * m, double ((1:2*m)' <= 5), 1e-4), ...
           script_case("graded mesh", string, 40, [sin(x / 2); 0 * x], 1e-4)};
  text = comparison (setup, "Every component moves", cases);

endfunction
