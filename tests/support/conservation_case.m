## A random system with linear invariants, which are the columns of C, and a
## start that disturbs only a small part of it.  KIND is from 1 to 9.

function p = conservation_case (kind)

  n = 300 + randi (300);
  x = (1:n)';
  bump = @(width) exp (-((x - n / 4) / width) .^ 2);
  box = double (abs (x - n / 4) < 5 + 15 * rand ());
  level = (rand () < 0.5) * rand () / 2;
  ## Differences across the faces of a ring of cells, and their sizes.
  G = spdiags (ones (n, 1) * [-1, 1], [0, 1], n, n) + sparse (n, 1, 1, n, n);
  cells = 1 + (rand () < 0.5) * rand (n, 1);
  C = cells;
  switch (kind)
    case 1
      name = "shock";
      f = @(t, u) G * (u .^ 2 / 2)([n, 1:n-1]) ./ -cells;
      [y0, T] = deal (level + box, 200);
    case 2
      name = "porous medium";
      f = @(t, u) -(G' * (G * u .^ 3)) ./ cells;
      [y0, T] = deal (level + 3 * box, 10 ^ (1 + 2 * rand ()));
    case 3
      name = "viscous shock";
      viscosity = 10 ^ (2 * rand () - 1);
      f = @(t, u) G' * (u .^ 2 / 2 - viscosity * (G * u)) ./ cells;
      [y0, T] = deal (level + 2 * box, 100);
    case 4
      name = "graded mesh";
      C = cells = 1 ./ (1 + 100 * bump (4));
      f = @(t, u) G' * (u + u .^ 3 / 10) ./ cells;
      [y0, T] = deal (1 + sin (2 * pi * x / n * randi (8)) / 2, 10);
    case 5
      name = "chain with light masses";
      mass = 1 ./ (1 + 1000 * bump (1));
      force = @(d) d + d .^ 3;
      f = @(t, y) [y(n+1:end); -(G' * force (G * y(1:n))) ./ mass];
      C = [0 * mass; mass];
      [y0, T] = deal ([bump(1) / 3 + level * sin(20 * pi * x / n); 0 * x], 8);
    case 6
      name = "stiff reaction between three species";
      k = 10 ^ (1 + 3 * rand ());
      f = @(t, y) reaction (reshape (y, n, 3), -G' * G, k);
      C = kron ([1, 0; 0, 1; 1, 1], ones (n, 1));
      [y0, T] = deal ([3 * box; 1 - box; 0 * x], 50);
    case 7
      name = "stiff diffusion, stirred at one face";
      stir = 30 * G(floor (n / 4),:)';
      speed = 10 ^ (1 + rand ());
      f = @(t, u) (stir * sin (300 * t) - speed * G' * (G * exp (u))) ./ cells;
      [y0, T] = deal (sin (2 * pi * x / n), 1);
    otherwise
      m = 30 + randi (15);
      D = spdiags (ones (m, 1) * [-1, 1], [0, 1], m - 1, m);
      G = [kron(D, speye (m)); kron(speye (m), D)];
      [x, y] = ndgrid (1:m);
      spot = double (hypot (x(:) - 8, y(:) - 9) < 2.5);
      C = ones (m ^ 2, 1);
      if (kind == 8)
        name = "shock in a plane";
        upwind = max (-G, 0);
        f = @(t, u) G' * (upwind * u .^ 2);
        [y0, T] = deal (level / 10 + spot, 30);
      else
        name = "plate, stirred at one face";
        stir = 30 * G(8 * m,:)';
        speed = 10 ^ (1.5 * rand ());
        f = @(t, u) stir * sin (300 * t) - speed * G' * (G * (u + u .^ 3));
        [y0, T] = deal (cos (pi * x(:) / m), 0.4);
      endif
  endswitch
  p = struct ("name", name, "f", f, "tspan", [0, T], "y0", y0, "C", C);

endfunction

function rates = reaction (y, L, k)
  made = k * y(:,1) .* y(:,2) - y(:,3);
  rates = (L * y .* [1, 0.3, 0.1] + made * [-1, -1, 1])(:);
endfunction
