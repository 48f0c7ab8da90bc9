## Solve the runs that tests/fixtures/work.txt lists.  Each entry of RUNS has
## the fields name, recorded and measured; the last two are rows [elements,
## evaluations, rejections, factorisations, error].  With no output, print that
## file with the measured values in place of the recorded ones.

function runs = measure_work ()

  file = fullfile (fileparts (mfilename ("fullpath")), "..", "fixtures",
                   "work.txt");
  runs = struct ("name", {}, "recorded", {}, "measured", {});
  references = containers.Map ();
  for line = strsplit (fileread (file), "\n", "CollapseDelimiters", false)
    words = regexp (line{1}, '\S+', "match");
    if (isempty (words) || words{1}(1) == "#")
      text = line{1};
    else
      runs(end+1).name = strjoin (words(1:3));
      runs(end).recorded = str2double (words(4:end));
      runs(end).measured = measure (words{1:3}, references);
      text = sprintf ("%-21s %-10s %-4s %8d %7d %5d %5d %8.2g", words{1:3},
                      runs(end).measured);
    endif
    if (nargout == 0 && ! isempty (line{1}))
      printf ("%s\n", text);
    endif
  endfor
  if (nargout == 0)
    clear runs;
  endif

endfunction

function work = measure (problem, way, tolerance, references)

  parameters = strsplit (problem, {",", "="});
  parameters(3:2:end) = num2cell (str2double (parameters(3:2:end)));
  p = madg_problem (parameters{:});
  tolerance = str2double (tolerance);
  opts = madg_set (p.opts, options_for (way, p){:}, "RelTol", tolerance,
                   "AbsTol", tolerance * p.abstol_scale);
  sol = madg_solve (p.f, p.tspan, p.y0, opts);
  assert (sol.x(end), p.tspan(end));

  if (! references.isKey (problem))
    references(problem) = reference (p);
  endif
  y = references(problem);
  miss = max (abs (sol.y(:,end) - y) ./ (p.abstol_scale + abs (y)));
  s = sol.stats;
  work = [round([s.nelements, s.nfevals, s.nfailed, s.ndecomps]), ...
          miss / tolerance];

endfunction

function options = options_for (way, p)

  switch (way)
    case "default"
      options = {};
    case "individual"
      options = {"MultiAdaptive", "on"};
    case "shared"
      options = {"MultiAdaptive", "off"};
    case "untraced"
      options = {"Trace", "off"};
    case "fixed"
      options = {"FixedStep", p.steps};
    case {"cG", "dG"}
      options = {"Method", way};
    otherwise
      options = {"Iteration", way};
  endswitch

endfunction

## The solution at the end: the gallery's, or lsode's where that is quick.
function y = reference (p)

  y = p.yref;
  quick = {"front", "moon", "tail", "autocatalysis", "bistable"};
  if (isempty (y) && ! isempty (p.exact))
    y = p.exact (p.tspan(end));
  elseif (isempty (y) && any (strcmp (p.name, quick)) && numel (p.y0) <= 1000)
    y = by_lsode (p, 1e-11, 1e-12);
  elseif (isempty (y))
    y = NaN;
  endif

endfunction
