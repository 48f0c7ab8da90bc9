## How the tape of F differs from F at the times T and the columns of Y, or
## from its central differences; empty if it does not.

function problem = trace_mismatch (f, t, y)

  vectors = cos ((1:columns (y)) + 3 * (1:rows (y))');
  r = __madg__ ("trace", f, t, y, struct ("vectors", vectors));
  problem = r.note;
  if (r.leaked != 0)
    problem = "memory is not given back";
  endif
  for k = 1:numel (t) * isempty (problem)
    g = @(y) full (double (f (t(k), y)(:)));
    expected = g (y(:,k));
    scale = 1 + norm (expected, Inf) + norm (r.J{k}, Inf);
    if (! all (abs (r.f(:,k) - expected) <= 1e-12 * scale))
      problem = sprintf ("values differ at point %d", k);
    elseif (any (r.margins{k} < 0 | isnan (r.margins{k})))
      problem = sprintf ("a margin is negative at point %d", k);
    endif
    if (! isempty (r.listed{k}))
      listed = sparse (num2cell (r.listed{k}, 1){:}, rows (y), rows (y));
      if (! (norm (listed - r.J{k}, Inf) <= 1e-12 * scale))
        problem = sprintf ("listed derivatives differ at point %d", k);
      endif
    endif
    v = vectors(:,k);
    if (columns (r.product) == numel (t))
      gaps = [r.product(:,k) - r.J{k} * v; r.transposed(:,k) - r.J{k}' * v];
      if (! all (abs (gaps) <= 1e-12 * (scale + norm (r.J{k}, 1))))
        problem = sprintf ("products differ at point %d", k);
      endif
    endif
    ## A kink may lie between the samples, but not for two step lengths.
    slope = @(h) (g (y(:,k) + h * v) - g (y(:,k) - h * v)) / (2 * h);
    agrees = @(h) abs (slope (h) - r.J{k} * v) <= 1e-5 * scale;
    if (! all (agrees (1e-6)) && ! all (agrees (1e-6) | agrees (1e-8)))
      problem = sprintf ("derivatives differ at point %d", k);
    endif
  endfor

endfunction
