## Check the OPTIONS of the KINDs that draw a problem in space, and add them to
## SHOWN.  RESULT is a sol, or values at the nodes.

function shown = plot_scene (shown, options, kind, result)

  shown.problem = p = options.Problem;
  shown.field = options.Field;
  shown.edges = options.Edges;
  shown.frames = options.Frames;
  shown.file = options.File;
  require ((islogical (shown.edges) || isnumeric (shown.edges))
           && isscalar (shown.edges), "EDGES must be true or false");
  shown.edges = shown.edges != 0;
  require (isscalar (shown.frames) && args_is_index (shown.frames, 1e4),
           "FRAMES must be a whole number from 1 to 10000");
  require (ischar (shown.file) && rows (shown.file) <= 1,
           "FILE must be the name of a GIF file");

  has = @(varargin) isscalar (p) && all (isfield (p, varargin));
  if (! isstruct (result))
    require (has ("points", "cells"),
             "plain values need a PROBLEM with the fields points and cells");
    require (ismatrix (result) && rows (result) == rows (p.points),
             "RESULT must have a row for each node of the PROBLEM");
    check_mesh (p);
    return;
  endif

  moves = strcmp (kind, "animation");
  if (has ("points", "cells", "values", "nodes"))
    check_mesh (p);
    n = numel (p.nodes);
  elseif (moves && has ("positions", "springs", "intact", "y0"))
    n = numel (p.y0);
  else
    require (moves && isempty (p),
             sprintf ("KIND \"%s\" needs a PROBLEM from madg_lines%s", kind,
                      merge (moves, " or madg_springs, or none", "")));
    n = rows (result.y);
  endif
  require (n == rows (result.y), "RESULT does not solve this PROBLEM");

  t = options.Time;
  if (isempty (t))
    t = result.x(end);
  endif
  require (isnumeric (t) && isreal (t) && isscalar (t) && t >= min (result.x)
           && t <= max (result.x),
           sprintf ("TIME must be one time in [%g, %g]", min (result.x),
                    max (result.x)));
  shown.time = double (t);

endfunction

function check_mesh (p)
  require (isnumeric (p.points) && any (columns (p.points) == 1:3)
           && columns (p.cells) == columns (p.points) + 1
           && args_is_index (p.cells(:), rows (p.points)),
           "the mesh must consist of intervals, triangles or tetrahedra");
endfunction

function require (holds, message)
  if (! holds)
    error ("madg:invalid-input", "madg_plot: %s", message);
  endif
endfunction
