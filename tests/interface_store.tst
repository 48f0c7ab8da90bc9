## Solutions whose polynomials are in a file: "StoreFile", and the temporary
## files of long analyses.

%!shared tight, spin, exact
%! tight = madg_set ("RelTol", 1e-9, "AbsTol", 1e-9);
%! spin = @(t, y) [y(2); -y(1)];
%! exact = @(t) [sin(t); cos(t)];

%!function [file, cleanup] = scratch_file (name = "polynomials.madg")
%!  folder = tempname ();
%!  mkdir (folder);
%!  file = fullfile (folder, name);
%!  cleanup = onCleanup (@() remove_folder (folder));
%!endfunction

%!function remove_folder (folder)
%!  confirm_recursive_rmdir (false, "local");
%!  rmdir (folder, "s");
%!endfunction

%!function write_bytes (file, bytes)
%!  id = fopen (file, "wb");
%!  fwrite (id, bytes);
%!  fclose (id);
%!endfunction

%!function bytes = read_bytes (file)
%!  id = fopen (file, "rb");
%!  bytes = fread (id, Inf, "*uint8");
%!  fclose (id);
%!endfunction

## N decays at rates from 1 to 2, with 48 N STEPS bytes of polynomials.
%!function [p, solution] = decays (n, steps, varargin)
%!  rate = linspace (1, 2, n)';
%!  p = {@(t, y) -rate .* y, [0, 1], ones(n, 1), ...
%!       madg_set("Method", "cG", "Degree", 5, "MaxStep", 1 / steps,
%!                "RelTol", 1e-9, "AbsTol", 1e-9, varargin{:})};
%!  solution = @(t) exp (-rate * t);
%!endfunction

%!test  # individual steps, and the same numbers as in memory
%! [file, cleanup] = scratch_file ("lösung 解.madg");
%! p = madg_problem ("front", 2000);
%! opts = madg_set ("MultiAdaptive", "on", "RelTol", 1e-5, "Goal", ones (2000, 1));
%! held = madg_solve (p.f, [0, 0.2], p.y0, opts);
%! sol = madg_solve (p.f, [0, 0.2], p.y0, madg_set (opts, "StoreFile", file));
%! assert ([held.format, sol.format], [1, 2]);
%! assert (max (held.elements.depth) > 0);
%! assert (stat (file).size > sizeof (held.elements.values));
%! assert (sizeof (sol.elements) < sizeof (held.elements) / 50);
%! t = [0.2, 0, 0.2 * rand(1, 30), held.x];
%! assert (isequal (madg_eval (sol, t), madg_eval (held, t)));
%! assert (norm (madg_eval (sol, held.x) - held.y, Inf) < 1e-13);
%! assert (madg_estimate (sol).error, madg_estimate (held).error);
%! assert (readdir (fileparts (file))(3:end), {"lösung 解.madg"});

%!test  # a large system keeps a short table
%! [file, cleanup] = scratch_file ();
%! [p, solution] = decays (20000, 60, "StoreFile", file, "MaxMemory", 4e7);
%! sol = madg_solve (p{:});
%! assert (stat (file).size > 5e7);
%! assert (numel (sol.x) < 45 && sol.x(end) == 1);
%! assert (max (abs (sol.y - solution (sol.x))(:)) < 1e-6);
%! assert (norm (madg_eval (sol, 0.777) - solution (0.777), Inf) < 1e-6);

%!test  # many steps, whose list alone is larger than the cap
%! [file, cleanup] = scratch_file ();
%! k = 2^-17;
%! opts = madg_set ("Method", "dG", "Degree", 0, "FixedStep", k, "Goal", 1,
%!                  "RelTol", 1e-10, "AbsTol", 1e-10, "MaxMemory", 6e6);
%! fail ("sol = madg_solve (@(t, y) -y, [0, 1], 1, opts)", "MaxMemory");
%! sol = madg_solve (@(t, y) -y, [0, 1], 1, madg_set (opts, "StoreFile", file));
%! steps = [0, 1, 30000, 2^17];
%! assert (madg_eval (sol, k * steps), (1 + k) .^ -steps, 1e-8);
%! assert (madg_eval (madg_dual (sol), 0.5), exp (-0.5), 1e-4);

%!test  # events cut the last slab, and arrays come from the file
%! [file, cleanup] = scratch_file ();
%! [p, solution] = decays (300, 100, "StoreFile", file,
%!                         "Events", @(t, y) deal (y(1) - 0.5, 1, 0));
%! sol = madg_solve (p{:});
%! assert (madg_eval (sol, [0.1, sol.x(end)]), solution ([0.1, log(2)]), 1e-9);
%! [t, y] = madg_solve (p{:});
%! assert (max (abs (y' - solution (t'))(:)) < 1e-9);

%!test  # each extension leaves the others right
%! [file, cleanup] = scratch_file ();
%! sol = madg_solve (spin, [0, 30], [0; 1], madg_set (tight, "StoreFile", file));
%! longer = madg_extend (madg_extend (sol), 60);
%! still = madg_extend (sol, 40, @(t, y) 0 * y);
%! turned = madg_extend (sol, 31, @(t, y) 1i * y);
%! moved = madg_extend (longer, 61, [], [], struct ("StoreFile", [file "2"]));
%! t = linspace (0, 30, 77);
%! for each = {sol, longer, still, turned}
%!   assert (each{1}.elements.file, sol.elements.file);
%!   assert (madg_eval (each{1}, t), exact (t), 1e-6);
%! endfor
%! assert (madg_eval (longer, 2 * t), exact (2 * t), 1e-6);
%! assert (madg_eval (still, 39), exact (30), 1e-6);
%! assert (madg_eval (turned, 31), exact (30) * exp (1i), 1e-6);
%! assert (madg_estimate (longer).error, longer.y(:,end) - exact (60), -0.1);
%! delete (file);
%! assert (madg_eval (moved, 2 * t + 1), exact (2 * t + 1), 1e-6);

%!test  # saved, and moved with its file
%! [file, cleanup] = scratch_file ("bänd.madg");
%! sol = madg_solve (spin, [0, 3], [0; 1], madg_set (tight, "StoreFile", file));
%! for format = {"-text", "-v7", "-binary"}
%!   save (format{1}, [file ".sol"], "sol");
%!   loaded = load ([file ".sol"]).sol;
%!   assert (madg_eval (loaded, 1:3), exact (1:3), 1e-7);
%! endfor
%! [elsewhere, cleanup_too] = scratch_file ("bänd.madg");
%! rename (file, elsewhere);
%! fail ("madg_eval (loaded, 1)", "cannot open the file");
%! before = cd (fileparts (elsewhere));
%! unwind_protect
%!   longer = madg_extend (loaded, 4);
%! unwind_protect_cleanup
%!   cd (before);
%! end_unwind_protect
%! assert (madg_eval (longer, 1:4), exact (1:4), 1e-7);
%! assert (! isfile (file));

%!test  # a sol of format 2 and a file of format 1 keep opening
%! fixtures = fullfile (getenv ("MADG_ROOT"), "tests", "fixtures");
%! [file, cleanup] = scratch_file ();
%! write_bytes (file, read_bytes (fullfile (fixtures, "store-format-1.madg")));
%! sol = load (fullfile (fixtures, "sol-format-2.txt")).sol;
%! sol.elements.file = file;
%! waves = @(t) sin ([1; 1; 9] * t);
%! assert (madg_eval (sol, 0:0.01:1), waves (0:0.01:1), 1e-5);
%! assert (madg_eval (madg_extend (sol, 2), 1.7), waves (1.7), 1e-5);

%!test  # files that are not the one of the sol
%! [file, cleanup] = scratch_file ();
%! opts = madg_set (tight, "StoreFile", file);
%! sol = madg_solve (spin, [0, 40], [0; 1], opts);
%! good = read_bytes (file);
%! flipped = @(k) [good(1:k-1); bitxor(good(k), 4); good(k+1:end)];
%! cases = {good(1:end-1), "cut short"; good(1:20), "cut short"; [], "cut short"
%!          flipped(3), "not a .StoreFile"; good(good != 13), "not a .StoreFile"
%!          flipped(17), "has a format"; flipped(26), "another solve"};
%! for k = round (linspace (33, numel (good), 12))
%!   cases(end+1,:) = {flipped(k), "is damaged"};
%! endfor
%! for c = cases'
%!   write_bytes (file, c{1});
%!   fail ("madg_eval (sol, 0:0.1:40)", c{2});
%!   fail ("madg_estimate (sol)", c{2});
%! endfor
%! write_bytes (file, good);
%! dual = madg_dual (sol);
%! other = madg_solve (spin, [0, 40], [0; 2], opts);
%! for call = {"madg_eval (sol, 1)", "madg_extend (sol, 41)", "madg_dual (sol)"}
%!   fail (call{1}, "another solve");
%! endfor
%! assert (madg_eval (other, 1), 2 * exact (1), 1e-7);

%!test  # what is not madg's is never overwritten
%! [file, cleanup] = scratch_file ();
%! held = madg_solve (spin, [0, 1], [0; 1]);
%! opts = madg_set ("StoreFile", file);
%! for text = {"m", "madg store", repmat("results\n", 1, 100)}
%!   write_bytes (file, text{1});
%!   fail ("madg_solve (spin, [0, 1], [0; 1], opts).x", "left as it is");
%!   fail ("madg_solve (spin, [0, 1], [0; 1], setfield (opts, 'GlobalTol', 1)).x",
%!         "left as it is");
%!   fail ("madg_extend (held, 2, [], [], opts)", "left as it is");
%!   assert (fileread (file), text{1});
%! endfor
%! for name = {fileparts(file), fullfile([file "2"], "below")}
%!   opts.StoreFile = name{1};
%!   fail ("madg_solve (spin, [0, 1], [0; 1], opts).x", "the file");
%! endfor

%!test  # a damaged sol is refused, or still right
%! [file, cleanup] = scratch_file ();
%! good = madg_solve (spin, [0, 40], [0; 1], madg_set (tight, "StoreFile", file));
%! changes = {@(x) x + 1, @(x) x - 8, @(x) -x, @fliplr, @(x) x(2:end), @double, ...
%!            @(x) {x}, @(x) x * 2^62, @(x) 2 * x};
%! for name = fieldnames (good.elements)'
%!   for change = changes
%!     sol = good;
%!     sol.elements.(name{1}) = change{1} (sol.elements.(name{1}));
%!     try
%!       y = madg_eval (sol, 0:40);
%!     catch failure
%!       assert (strncmp (failure.identifier, "madg:", 5), failure.message);
%!       continue;
%!     end_try_catch
%!     if (! strcmp (name{1}, "complex"))
%!       assert (y, exact (0:40), 1e-6);
%!     endif
%!   endfor
%! endfor

%!testif ; isunix ()  # no room: the error says so, and the old sol stays right
%! [file, cleanup] = scratch_file ();
%! code = ["opts = struct ('StoreFile', '" file "', 'MaxStep', 0.01);\n", ...
%!   "sol = madg_solve (@(t, y) -y, [0, 0.02], ones (200, 1), opts);\n", ...
%!   "before = stat (opts.StoreFile).size;\n", ...
%!   "try, madg_extend (sol, 3); catch e, disp (e.message); end\n", ...
%!   "right = abs (madg_eval (sol, 0.01, 1) - exp (-0.01)) < 1e-6;\n", ...
%!   "disp ([stat(opts.StoreFile).size - before, right])\n", ...
%!   "try, sol = madg_solve (@(t, y) -y, [0, 3], ones (200, 1), opts);\n", ...
%!   "catch e, disp (e.identifier); end"];
%! [~, output] = in_new_octave (code, "ulimit -f 400;");
%! assert (! isempty (regexp (output, ["madg_extend: cannot write the ", ...
%!                                     "polynomials.*\n +0 +1\nmadg:store-file"])),
%!         output);

%!test  # GlobalTol ends in the named file, or else in a temporary one
%! [file, cleanup] = scratch_file ();
%! [p, solution] = decays (300, 1000, "GlobalTol", 1e-6, "MaxMemory", 2e7);
%! warning ("on", "quiet", "local");
%! sol = madg_solve (p{:});
%! assert (nthargout (2, @lastwarn), "madg:temporary-file");
%! assert (madg_eval (sol, 0.3), solution (0.3), 1e-8);
%! assert (madg_eval (madg_extend (sol, 1.01), 1.01), solution (1.01), 1e-8);
%! for format = {"-binary", "-v7"}
%!   save (format{1}, [file ".sol"], "sol");
%!   fail ("madg_eval (load ([file '.sol']).sol, 1)", "save does not keep");
%! endfor
%! [p, solution] = decays (300, 100, "GlobalTol", 1e-6, "StoreFile", file);
%! sol = madg_solve (p{:});
%! assert (sol.elements.file, file);
%! assert (madg_eval (sol, 0.3), solution (0.3), 1e-8);
%! assert (sol.estimate.bound < 1e-6);

%!test  # a gradient past the cap
%! [p, solution] = decays (300, 1000, "Goal", ones (300, 1), "MaxMemory", 2e7);
%! fail ("sol = madg_solve (p{:})", "MaxMemory");
%! [value, ~, dy0] = madg_gradient (p{:});
%! assert (value, sum (solution (1)), -1e-8);
%! assert (dy0, solution (1), -1e-3);

%!test  # a dual with a mass matrix, which is itself too large to stay in memory
%! [file, cleanup] = scratch_file ();
%! n = 60;
%! M = spdiags (ones (n, 1) * [1, 4, 1], -1:1, n, n);
%! A = spdiags (ones (n, 1) * [-300, 0, 300], -1:1, n, n);
%! goals = eye (n, 8);
%! sol = madg_solve (@(t, y) A * y, [0, 1], eye (n, 1),
%!                   madg_set ("Mass", M, "Goal", goals, "StoreFile", file));
%! dual = madg_dual (sol, struct ("RelTol", 1e-7));
%! assert (dual.format, 2);
%! assert (madg_eval (dual, 0.5), (expm (0.5 * full (M \ A))' * goals)(:), 1e-5);
%! wanted = goals' * (sol.y(:,end) - expm (full (M \ A))(:,1));
%! assert (madg_estimate (sol, dual).error, wanted, 0.1 * norm (wanted, Inf));

%!testif ; isfolder ("/proc/self/fd")  # errors leave no file open
%! [file, cleanup] = scratch_file ();
%! open_files = @() numel (readdir ("/proc/self/fd"));
%! p = decays (300, 200, "GlobalTol", 1e-6, "StoreFile", file, "Events",
%!             @(t, y) deal (1, 0, zeros (1, 1)(1 + (t > 0.9))));
%! before = open_files ();
%! fail ("sol = madg_solve (p{:})", "out of bound");
%! assert (open_files (), before);
%! assert (readdir (fileparts (file))(3:end), {"polynomials.madg"});
