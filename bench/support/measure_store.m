## Solve N / 2 oscillators into a file for as long as it takes their polynomials
## to fill about BYTES, and estimate the error.

function run = measure_store (n, bytes)

  rate = linspace (1, 2, n / 2)';
  f = @(t, y) [rate .* y(n/2+1:end); -rate .* y(1:n/2)];
  exact = @(t) [sin(rate * t); cos(rate * t)];
  file = tempname ();
  opts = madg_set ("RelTol", 1e-8, "AbsTol", 1e-8, "StoreFile", file);
  polynomials = @(sol) double (sol.elements.bytes(3));
  unwind_protect
    T = 1e6 / n;
    T *= bytes / polynomials (madg_solve (f, [0, T], exact (0), opts));
    sol = madg_solve (f, [0, T], exact (0), opts);
    run = struct ("steps", sol.stats.nsteps, "polynomials", polynomials (sol),
                  "solve_bytes", peak_memory ());
    run.ratio = (norm (madg_estimate (sol).error)
                 / norm (sol.y(:,end) - exact (T)));
    run.bytes = peak_memory ();
  unwind_protect_cleanup
    [~] = unlink (file);
  end_unwind_protect

endfunction
