## Seeded random expressions give the same values on the tape as in Octave, and
## the same derivatives as differences.  MADG_FUZZ multiplies their number.

## An expression for a column of n entries.  Every form stays real and finite.
%!function e = column (depth, n)
%!  leaves = {"y", "y", "flipud (y)", "y([2:end, 1])", "(y + t)", "c", ...
%!            "repmat (y(end), n, 1)", "(c .* y)", "[0; y(1:end-1)]"};
%!  forms = {"(A + B)", "(A - B)", "(A .* B)", "(A ./ (2 + cos (B)))", ...
%!    "(K * A)", "(D * A)", "(R * A + B)", "(A - R)", "(-A)", "(R * A - R * B)", ...
%!    "sin (A)", "cos (A)", "tanh (A)", "atan (A)", "exp (sin (A))", ...
%!    "log (1 + A .^ 2)", "sqrt (1 + A .^ 2)", "(2 + sin (A)) .^ cos (B)", ...
%!    "sin (A) .^ 3", "hypot (A, R)", "atan2 (A + R, R)", "abs (A + R)", ...
%!    "max (A, B + R)", "min (R, A)", "((A > R) .* B)", "sign (A - R)", ...
%!    "mod (A + R, 1.37)", "floor (A + R)", "merge (A < R, B, t)", ...
%!    "masked (A + R, B)", "branched (A, B, R)", "stepped (A, B)", ...
%!    "(mean (A) * B)", "(A / sqrt (1 + sumsq (B)))", "(cumsum (A) / n)", ...
%!    "(max (A + c) - B)", "diff ([R; A])", "(sin (A - B') * c / n)", ...
%!    "real (exp (1i * A) .* (B + R * 1i))", "conv ([0; A; R], [1; R; 2], 'valid')", ...
%!    "interp1 (-1:0.5:1, [1, 3, 0, 2, 1], sin (A + R))", "shared (A, B)", ...
%!    "interp1 (linspace (-1, 1, n), A, sin (B + R))", "picked (A, B + R)", ...
%!    "interp1 (cumsum (1 + c), A, n * c + t, 'spline', 'extrap') / n", ...
%!    "interp1 (cumsum (1 + c), A + sin (9 * c), 2 + (n - 1) * t * c, 'pchip', 1)", ...
%!    "interp1 (0:n, [R; A], n * sin (B) .^ 2 + R, 'previous', 0)", ...
%!    "real (ifft (c .* fft (A) + 1i * B))", "(abs (fft (A + 1i * B) + 9 * n) / n)", ...
%!    "(A' * D)'", "imag ((D + 1i * D') * (A + 1i * B))", ...
%!    "[(eye (2) + kron (sin (A(1:2)), cos (B(1:2)')) / 4) \\ c(1:2); A(3:end)]"};
%!  if (depth == 0 || rand () < 0.1)
%!    e = leaves{randi(numel (leaves))};
%!    return;
%!  endif
%!  e = "";
%!  for letter = forms{randi(numel (forms))}
%!    if (any (letter == "AB"))
%!      letter = ["(", column(depth - 1, n), ")"];
%!    elseif (letter == "R")
%!      letter = sprintf ("(%.6f)", 2 * rand () - 1);
%!    endif
%!    e = [e, letter];
%!  endfor
%!endfunction

%!function a = masked (a, b)
%!  m = a > 0;
%!  a(m) = log (a(m)) .* b(m);
%!endfunction

%!function a = branched (a, b, threshold)
%!  if (a(1) > threshold || all (b < threshold))
%!    a = b;
%!  endif
%!endfunction

%!function a = picked (a, b)
%!  a = a(1 + mod (floor (3 * b), numel (a)));
%!endfunction

%!function d = stepped (a, b)
%!  d = a(1);
%!  for k = 2:numel (a)
%!    d(end+1,1) = a(k) * b(k-1) - d(k-1) / 2;
%!  endfor
%!endfunction

%!function d = shared (a, b)
%!  flux = a .* b;
%!  d = flux - flux([end, 1:end-1]) + a;
%!endfunction

## Any rows, at any number of lanes, are those of the whole.
%!function problem = part_mismatch (f, t, y)
%!  chosen = union (find (rand (rows (y), 1) < rand ()), randi (rows (y)));
%!  whole = __madg__ ("trace", f, t(1), y(:,1));
%!  lanes = ones (1, randi (14));
%!  part = __madg__ ("trace", f, t(lanes), y(:,lanes),
%!                   struct ("frozen", true, "rows", chosen));
%!  mask = sparse (chosen, chosen, 1, rows (y), rows (y));
%!  problem = "";
%!  if (! isequal (part.f, mask * whole.f(:,lanes))
%!      || ! isequal (mask * whole.J{1}, part.J{:}))
%!    problem = "some rows differ from all";
%!  endif
%!endfunction

%!test
%! factor = max (1, str2double (getenv ("MADG_FUZZ")));
%! for seed = 1:150 * factor
%!   rand ("state", seed);
%!   n = [2, 3, 7, 13, 40, 90](randi (6));
%!   [c, D] = deal (rand (n, 1), (rand (n) - 0.5) / sqrt (n));
%!   K = sparse (D .* (rand (n) < 3 / n));
%!   expression = column (randi (4), n);
%!   g = str2func (["@(t, y, n, c, D, K) ", expression]);
%!   f = @(t, y) g (t, y, n, c, D, K);
%!   [t, y] = deal (rand (1, 3), 2 * rand (n, 3) - 1);
%!   problem = trace_mismatch (f, t, y);
%!   if (isempty (problem))
%!     problem = part_mismatch (f, t, y);
%!   endif
%!   assert (isempty (problem), "seed %d, %s: %s", seed, expression, problem);
%! endfor

## A scalar expression that may leave the domain of a root or a logarithm, and
## come back to the real numbers.  C stands for a part that may be complex.
%!function e = roaming (depth, real_valued)
%!  forms = {"real (C)", "abs (C)", "imag (C)", "min (A, B)", "max (A, R)", ...
%!    "(A < B)", "(abs (C) > R)", "(C == C)", "isnan (C)", "isfinite (C)", ...
%!    "merge (A > R, B, t)", "sign (A - R)", "floor (A + R)", "(A + B)", ...
%!    "interp1 ([-9, 0, 9], [1, 3, 2], 1 * A, 'linear', 4)", "(A * B)", "sin (A)", ...
%!    "max (A + (y - y) / (t - t), B)"};
%!  if (! real_valued)
%!    forms = {"sqrt (A)", "log (A)", "A ^ 0.3", "A ^ 1.5", "asin (A)", ...
%!             "acosh (1 + A)", "log1p (A)", "(A * C)", "(C + A)", "exp (C)"};
%!  elseif (depth <= 0)
%!    forms = {"y", "(y + R)", "(t * y)"};
%!  endif
%!  e = "";
%!  for letter = forms{randi(numel (forms))}
%!    if (any (letter == "ABC"))
%!      letter = ["(", roaming(depth - 1, letter != "C"), ")"];
%!    elseif (letter == "R")
%!      letter = sprintf ("(%.6f)", 2 * rand () - 1);
%!    endif
%!    e = [e, letter];
%!  endfor
%!endfunction

## No check against f is made at the second point, and the branches stay locked.
## So the tape must have the value of f there, or show that a switch has flipped.
%!test
%! factor = max (1, str2double (getenv ("MADG_FUZZ")));
%! outside = 0;
%! for seed = 1:200 * factor
%!   rand ("state", seed);
%!   expression = roaming (1 + randi (3), true);
%!   f = str2func (["@(t, y) double (", expression, ")"]);
%!   [t, y] = deal (rand () * [1, 1], [0.3, -1.4] + 0.6 * rand (1, 2));
%!   r = __madg__ ("trace", f, t, y, struct ("frozen", true, "jacobian", false));
%!   if (isempty (r.note))
%!     right = f (t(2), y(2));
%!     same = abs (r.f(2) - right) <= 1e-10 * (1 + abs (right));
%!     assert (same || ! isfinite (right) || any (r.margins{2} < 0),
%!             "seed %d: %s", seed, expression);
%!     ## A check there fails only where f has gone by way of a complex value.
%!     r = __madg__ ("trace", f, t, y, struct ("jacobian", false));
%!     outside += ! isempty (r.note);
%!   endif
%! endfor
%! assert (outside > 20);

## Where f has gone by way of a complex value from the start, so does its tape.
%!test
%! factor = max (1, str2double (getenv ("MADG_FUZZ")));
%! parts = {"sqrt (A)", "log (A)", "log2 (A)", "log10 (A)", "log1p (A)", ...
%!          "A .^ (1/3)", "A .^ 1.5", "A .^ (t + y)", "asin (A)", "acos (A)", ...
%!          "acosh (A)", "atanh (A)"};
%! for seed = 1:60 * factor
%!   rand ("state", seed);
%!   part = @() strrep (parts{randi(end)}, "A", sprintf ("(3 * y + %.3f)", rand ()));
%!   expression = sprintf ({"real (%s .* %s)", "imag (%s - %s)", ...
%!                          "abs (1 + %s + cos (%s))"}{randi(3)}, part (), part ());
%!   problem = trace_mismatch (str2func (["@(t, y) ", expression]), rand (),
%!                             [-1; 2 * rand(2, 1) - 1] - 0.01);
%!   assert (isempty (problem), "seed %d, %s: %s", seed, expression, problem);
%! endfor

## Statements for node j of a loop, with ifs that are nested so deep.
%!function code = statements (depth)
%!  values = {"y(j)", "s", "d(j)", "t", "y(k) * s", "p.a", "sin (s + y(j))", "R"};
%!  tests = {"V > R", "V < V + R", "y(j) > R && V < R", "y(k) < R || j == 3", ...
%!           "(y(j) > R) & (t < R)", "j > 4", "! (y(j) > R)", "y([j, k]) > R"};
%!  forms = {"d(j) = V;", "s = V / 2;", "d(k) += V / 2;", "p.a = V;", ...
%!           "[s, w] = deal (V, V); d(j) = w;", "d(j) = limited (V, y(k));", ...
%!           "if (y(j) > 0) d(j) = sqrt (y(j)); end", ...
%!           "for i = 1:2, s = s / 2 + V / 4; end"};
%!  if (depth > 0)
%!    forms = {"if (T) S end", "if (T) S else S end", "S S", ...
%!             "if (T) S elseif (T) S else S end"};
%!  endif
%!  code = "";
%!  for letter = forms{randi(end)}
%!    if (letter == "S")
%!      letter = ["\n", statements(depth - 1), "\n"];
%!    elseif (letter == "T")
%!      letter = tests{randi(end)};
%!    endif
%!    code = [code, letter];
%!  endfor
%!  while (any (code == "V" | code == "R"))
%!    code = regexprep (code, {"V", "R"}, {["(", values{randi(end)}, ")"], ...
%!                                         sprintf("(%.4f)", rand () - 0.3)}, "once");
%!  endwhile
%!endfunction

%!function m = limited (a, b)
%!  if (a * b <= 0.01)
%!    m = 0;
%!    return;
%!  endif
%!  m = a * b;
%!endfunction

## One trace serves for all the outcomes.
%!test
%! factor = max (1, str2double (getenv ("MADG_FUZZ")));
%! warning ("off", "Octave:possible-matlab-short-circuit-operator", "local");
%! for seed = 1:30 * factor
%!   rand ("state", seed);
%!   code = [statements(randi (2)), "\nif (y(k) > 0.5) continue; end\n", ...
%!           statements(1)];
%!   eval (["function d = random_loop (t, y)\n d = 0 * y; s = p.a = 1;\n", ...
%!          "for j = 1:12\n k = 1 + mod (j, 12);\n", code, "\nend\n d += s;\nend"]);
%!   [t, y] = deal (rand (1, 3), 2 * rand (12, 3) - 1);
%!   problem = trace_mismatch (@random_loop, t, y);
%!   if (isempty (problem) && __madg__ ("trace", @random_loop, t, y).revision > 0)
%!     problem = "it is traced again";
%!   endif
%!   assert (isempty (problem), "seed %d, %s: %s", seed, code, problem);
%! endfor
%! clear random_loop;

## Rows of a long system, which is recorded in bulk and differentiated in blocks.
%!test
%! rand ("state", 0);
%! n = 5000;
%! K = sprand (n, n, 4 / n) + sparse (7, 1:n, 1 / n, n, n);
%! c = round (2 * rand (n, 1));
%! f = @(t, y) (K * tanh (y) + shared (y, [t; y(2:end)]) ./ (2 - y) + (y - y) ...
%!              + c .* y .^ 2 - (1 - y) .* [y(1:99); 0; t * y(101:end)] + y .^ 3 / 4);
%! [t, y] = deal (rand (1, 2), rand (n, 2));
%! assert (trace_mismatch (f, t, y), "");
%! assert (part_mismatch (f, t, y), "");

%!test  # sums over pairs, whose mirrored terms are computed once
%! rand ("seed", 5);
%! laws = {@(d) sin(d), @(d) d ./ (1 + d .^ 2) .^ 1.5, @(d) cos(d) .* tanh(d), ...
%!         @(d) exp(-d .^ 2) - atan(d), @(d) sinh(d) ./ cosh(d) + exp(d), ...
%!         @(d) erf(d) .* sin(-d) ./ hypot(d, 2), @(d) abs(d) .* sin(d) .^ 3};
%! for law = laws
%!   for n = [7, 40]
%!     [W, y0] = deal (rand (n) / n, 2 * rand (n, 1));
%!     for f = {@(t, y) sum (W .* law{1} (y' - y), 2), ...
%!              @(t, y) law{1} (y' - y) * W(:,1)}
%!       sol = madg_solve (f{1}, [0, 0.2], y0,
%!                         madg_set ("RelTol", 1e-10, "AbsTol", 1e-10, "Trace", "on"));
%!       [y, slope] = madg_eval (sol, 0.1);
%!       assert (slope, f{1} (0.1, y), 1e-6);
%!     endfor
%!   endfor
%! endfor

%!test  # irregular rows of a large system, alone and in any selection
%! rand ("seed", 6);
%! n = 1500;
%! A = sparse (repmat ((1:n)', 1, 3), mod ((1:n)' + 128 * randi (9, n, 3), n) + 1,
%!             rand (n, 3) - 0.5);
%! A -= spdiags (1 + 300 * (rand (n, 1) < 0.02), 0, n, n);
%! y0 = rand (n, 1);
%! exact = y0;
%! for step = 1:100
%!   term = exact;
%!   for k = 1:30
%!     term = A * term / (100 * k);
%!     exact += term;
%!   endfor
%! endfor
%! for steps = {"off", "on"}
%!   [~, y] = madg_solve (@(t, y) A * y, [0, 0.5, 1], y0,
%!                        madg_set ("RelTol", 1e-7, "AbsTol", 1e-8, "Trace", "on",
%!                                  "MultiAdaptive", steps{1}));
%!   assert (y(end,:)', exact, 1e-6);
%! endfor
