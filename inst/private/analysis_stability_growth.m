## The stability factor S (T) at end times T that grow to that of the solution:
## the integral of the norm of the dual's fundamental solution.  For a large
## system a few duals stand in for all of them, which gives a lower bound.

function growth = analysis_stability_growth (analysis)

  sol = analysis.sol;
  n = analysis.n;
  is_large = n > 32;
  end_times = merge (is_large, 12, 24);
  ## Slabs crowd where the solution lives, on whatever scale of time that is.
  T = interp1 (sol.x, linspace (1, numel (sol.x), end_times + 1));
  T(end) = sol.x(end);
  data = eye (analysis.size, n);
  if (is_large)
    data = goal_directions (analysis, T(2:end));
  endif

  S = zeros (size (T));
  for k = 2:numel (T)
    [start, dual] = __madg__ ("solve_dual", analysis.handle, T(k),
                              data(:,:,min (k - 1, end)), []);
    if (isempty (start))
      S(k:end) = Inf;
      break;
    endif
    S(k) = integral_of_norm (dual);
  endfor
  growth = struct ("T", T, "S", S);

endfunction

## Orthonormal final data at each time: along the goals, or else along what
## tends to grow most, which is the error and a shift in time, and along all
## components alike.
function data = goal_directions (analysis, times)

  if (analysis.goal.is_norm)
    [y, slopes] = madg_eval (analysis.sol, times);
    if (analysis.problem.complex)
      [y, slopes] = deal ([real(y); imag(y)], [real(slopes); imag(slopes)]);
    endif
    errors = y - __madg__ ("sharper_error", analysis, times);
    errors(! isfinite (errors)) = 0;
    data = permute (cat (3, ones (size (y)), slopes, errors), [1, 3, 2]);
  else
    data = sum (analysis_goal_data (analysis), 3);
    data = data(:,1:min (end, rows (data)));
  endif
  for k = 1:size (data, 3)
    [data(:,:,k), ~] = qr (data(:,:,k), 0);
  endfor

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
    if (elements.complex)
      phi = [real(phi); imag(phi)];
    endif
    S += weights(k)(:)' * cellfun (@norm, num2cell (phi, [1, 2]))(:);
  endfor

endfunction
