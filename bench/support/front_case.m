## The front on N nodes at the error 2e-5, with its reference.

function c = front_case (setup, n, spacing = 0.005)

  p = madg_problem ("front", n, spacing);
  c = benchmark_case (p, 2e-5);

  ## The front ends near x = 3.3, and beyond x = 4.5 its tail is below 1e-100.
  near = c;
  near.ode.y0 = p.y0(p.points <= 4.5);
  run = run_compiled (setup, near, "dormand_prince", "-", 1e-13, 600);
  if (! isempty (run.failure))
    error ("madg:bench", "front_case: no reference: %s", run.failure);
  endif
  c.reference = reference = postpad (run.y, n);
  c.error = @(y) norm (y - reference, Inf);

endfunction
