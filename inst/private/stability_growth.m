## The stability factor S (T) at end times T that grow to that of the solution:
## the integral of the norm of the dual's fundamental solution.  For a large
## system, the duals of the goal stand in for all of them.

function growth = stability_growth (analysis)

  end_times = 24;
  largest_full = 32;

  sol = analysis.sol;
  n = analysis.n;
  ## Slabs crowd where the solution lives, on whatever scale of time that is.
  T = interp1 (sol.x, linspace (1, numel (sol.x), end_times + 1));
  T(end) = sol.x(end);
  data = eye (analysis.size, n);
  if (n > largest_full)
    data = goal_directions (analysis, T(2:end));
  endif

  S = zeros (size (T));
  for k = 2:numel (T)
    [start, ~, dual] = __madg__ ("solve_dual", analysis.handle, T(k),
                                 data(:,:,min (k - 1, end)),
                                 dual_tolerance ([]));
    if (isempty (start))
      S(k:end) = Inf;
      break;
    endif
    S(k) = integral_of_norm (dual);
  endfor
  growth = struct ("T", T, "S", S);

endfunction

## Unit final data: the goal's, or those along the error at each time.
function data = goal_directions (analysis, times)

  if (analysis.goal.is_norm)
    y = madg_eval (analysis.sol, times);
    if (analysis.problem.complex)
      y = [real(y); imag(y)];
    endif
    data = permute (y - sharper_error (analysis, 1, times).exact, [1, 3, 2]);
    data(! isfinite (data)) = 0;
    data(:,:,! any (data, 1)) = 1;
  else
    data = sum (goal_data (analysis, []), 3);
  endif
  data ./= max (sqrt (sumsq (data, 1)), realmin);

endfunction

## Gauss's rule of three points on each of the shortest elements.
function S = integral_of_norm (dual)

  elements = dual.elements;
  shortest = [diff(elements.depth) <= 0; true];
  t0 = elements.t0(shortest)';
  h = elements.t1(shortest)' - t0;
  t = t0 + (0.5 + sqrt (0.15) * [-1; 0; 1]) .* h;
  weights = [5; 8; 5] / 18 .* abs (h);
  S = 0;
  ## A few million values at a time.
  batch = ceil (2^22 / rows (dual.y));
  for first = 1:batch:numel (t)
    k = first:min (first + batch - 1, numel (t));
    phi = reshape (madg_eval (dual, t(k)), [], dual.ngoals, numel (k));
    S += weights(k)(:)' * cellfun (@norm, num2cell (phi, [1, 2]))(:);
  endfor

endfunction
