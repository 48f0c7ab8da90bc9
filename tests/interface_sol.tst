## The sol struct: saving, extending, and refusing damaged ones.

%!shared tight
%! tight = madg_set ("RelTol", 1e-8, "AbsTol", 1e-10);

%!function sol = through_file (sol, format)
%!  file = tempname ();
%!  after = 42;
%!  save (format, file, "sol", "after");
%!  loaded = load (file);
%!  delete (file);
%!  assert (loaded.after, 42);
%!  sol = loaded.sol;
%!endfunction

%!test
%! for kind = {"anonymous", "subfunction", "nested", "map"}
%!   f = awkward_function (kind{1});
%!   sol = madg_solve (f, [0, 1], 1, tight);
%!   assert (madg_extend (sol, 2).y(end), exp (-2), 1e-7);
%!   for format = {"-text", "-binary", "-v7"}
%!     lastwarn ("");
%!     loaded = through_file (sol, format{1});
%!     assert (lastwarn (), "");
%!     assert (madg_eval (loaded, 0:0.1:1), madg_eval (sol, 0:0.1:1));
%!     if (strcmp (format{1}, "-v7") || any (strcmp (kind{1}, {"nested", "map"})))
%!       fail ("madg_extend (loaded, 2)", "lost its f");
%!       loaded.problem = struct ("f", f, "options", tight, "parameters", {{}});
%!     endif
%!     assert (madg_extend (loaded, 2).y(end), exp (-2), 1e-7);
%!   endfor
%! endfor

%!test  # a file of format 1 keeps opening
%! sol = load (fullfile (getenv ("MADG_ROOT"), "tests", "fixtures",
%!                       "sol-format-1.txt")).sol;
%! exact = @(t) sin ([1; 1; 9] * t);
%! assert (sol.format, 1);
%! assert (max (sol.elements.depth) > 0);
%! assert (madg_eval (sol, 0:0.01:1), exact (0:0.01:1), 1e-5);
%! assert (madg_eval (madg_extend (sol, 2), 1.7), exact (1.7), 1e-5);

%!test  # an evaluation reads only the blocks that hold its time
%! sol = madg_solve (@(t, y) -y, [0, 1], [1; 1],
%!                   madg_set (tight, "FixedStep", [1/8; 1/64]));
%! sol.elements.values(1) = NaN;
%! sol.elements.degree(end) = -1;
%! assert (madg_eval (sol, 0.3), exp (-[0.3; 0.3]), 1e-7);
%! fail ("madg_eval (sol, 0)", "is damaged");
%! fail ("madg_eval (sol, 1)", "is damaged");

%!test  # slab by slab
%! sol = madg_solve (@(t, y) [y(2); -y(1)], [0, 1], [0; 1], tight);
%! slabs = sol.stats.nsteps;
%! for k = 1:20
%!   sol = madg_extend (sol);
%! endfor
%! assert ([sol.stats.nsteps, numel(sol.x) - 1], slabs + [20, 20]);
%! assert (sol.stats.nelements, sum (sol.elements.count));
%! t = linspace (0, sol.x(end), 99);
%! assert (madg_eval (sol, t), [sin(t); cos(t)], 1e-6);
%! assert (isempty (sol.restarts));

%!test  # single slabs keep their individual steps
%! p = madg_problem ("front", 4000);
%! sol = madg_solve (p.f, [0, 0.3], p.y0);
%! longer = madg_extend (madg_extend (madg_extend (sol)));
%! assert (longer.x(end) - 0.3 > 2 * median (diff (sol.x)));
%! assert (longer.stats.efficiency > 0.9 * sol.stats.efficiency);

%!test  # new options and parameters, then into the complex plane
%! sol = madg_solve (@(t, y, a) a * y, [0, 1], [1; 2], tight, -1);
%! sol = madg_extend (sol, 2, [], [], struct ("Method", "dG"), 1);
%! sol = madg_extend (sol, 3, [], [], [], 1i);
%! assert (madg_eval (sol, [0.5, 1.25, 2.5]), [1; 2] * exp ([-0.5, -0.75, 0.5i]),
%!         1e-7);
%! assert (sol.restarts, [1, 2]);
%! assert (index (sol.stats.method, "dG") > 0);

%!error <solution struct from madg_solve>
%! madg_eval (ode45 (@(t, y) -y, [0, 1], 1), 0.5);
%!error <has format 3>
%! madg_eval (setfield (madg_solve (@(t, y) -y, [0, 1], 1), "format", 3), 0.5);

%!function value = damaged (value)
%!  odd = {-1, 0, 1, 2, 3, 26, 0.5, NaN, Inf, 2^31, -2^31, 1e300, realmin};
%!  foreign = {[], "text", {1}, struct(), struct("a", {1, 2}), @sin, 1i, ...
%!             sparse(1), true, ones(2, 2, 2), int8(1), single(3), 1:3};
%!  choice = randi (8);
%!  if (isstruct (value) && isscalar (value) && numfields (value) && choice > 1)
%!    names = fieldnames (value);
%!    name = names{randi(numel (names))};
%!    if (isfield (value, "elements") && choice > 4)
%!      name = "elements";
%!    endif
%!    if (randi (20) == 1)
%!      value = rmfield (value, name);
%!    else
%!      value.(name) = damaged (value.(name));
%!    endif
%!  elseif (! isnumeric (value) || isempty (value) || choice == 1)
%!    value = foreign{randi(numel (foreign))};
%!  elseif (choice == 2)
%!    value = value(1:randi (numel (value)) - 1);
%!  elseif (choice == 3)
%!    value = value(randperm (numel (value)));
%!  elseif (choice < 6)
%!    value(randi (numel (value))) += 2 * randi (2) - 3;
%!  else
%!    value(randi (numel (value))) = odd{randi(numel (odd))};
%!  endif
%!endfunction

%!test  # a damaged sol is either still a solution or refused
%! rand ("state", 5);
%! rate = [1; 1; 9; 40];
%! good = madg_solve (@(t, y) cos (rate * t), [0, 1], 0 * rate,
%!                    madg_set ("MultiAdaptive", "on",
%!                              "Events", @(t, y) deal (t - 0.5, 0, 0),
%!                              "Method", {"cG", "dG", "cG", "dG"}));
%! good = through_file (good, "-binary");
%! trials = 1500 * max (1, str2double (getenv ("MADG_FUZZ")));
%! refused = 0;
%! warning ("off", "all", "local");
%! for trial = 1:trials
%!   sol = good;
%!   for blow = 1:randi (2)
%!     sol = damaged (sol);
%!   endfor
%!   try
%!     if (mod (trial, 4))
%!       [y, yp] = madg_eval (sol, 0:0.03:1);
%!     else
%!       y = madg_eval (madg_extend (sol, 1.01), 0:0.03:1);
%!     endif
%!     assert (columns (y), 34);
%!   catch failure
%!     assert (strncmp (failure.identifier, "madg:", 5)
%!             || ! isequal (sol.problem, good.problem),
%!             "trial %d: %s", trial, failure.message);
%!     refused++;
%!   end_try_catch
%! endfor
%! assert (refused > trials / 3);

%!test  # sol.problem answers as a string
%! sol = madg_solve (@(t, y) -y, [0, 1], 1);
%! text = "f, options and parameters";
%! assert (ischar (sol.problem) && strcmp (sol.problem, text));
%! assert ({["(" sol.problem], sol.problem(1:3), upper(sol.problem), ...
%!          sol.problem == "o", double(sol.problem), disp(sol.problem)},
%!         {["(" text], "f, ", upper(text), text == "o", double(text), disp(text)});
%! assert (isequal (sol, sol));
