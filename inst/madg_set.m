## -*- texinfo -*-
## @deftypefn  {} {@var{opts} =} madg_set (@var{name}, @var{value}, @dots{})
## @deftypefnx {} {@var{opts} =} madg_set (@var{old}, @var{name}, @var{value}, @dots{})
## @deftypefnx {} {@var{opts} =} madg_set (@var{old}, @var{new})
## @deftypefnx {} {} madg_set ()
## Make or change a struct of options for @code{madg_solve} and its relatives.
##
## It takes all the options of @code{odeset}, and those that only madg has.
## Names ignore case.  A misspelt name or an impossible value is an error, and
## the value @code{[]} stands for the default.
##
## @var{old} and @var{new} are structs from @code{madg_set}, @code{odeset} or
## @code{struct}.  The options that are set in @var{new} replace those in
## @var{old}, and the others stay.
##
## With no arguments and no output, list the options.  The file
## @file{doc/options.md} in the package's folder describes each of them.
##
## @example
## @group
## opts = madg_set ("RelTol", 1e-8, "AbsTol", 1e-10);
## opts = madg_set (opts, "Method", "dG", "Stats", "on");
## sol = madg_solve (@@(t, y) -y, [0, 1], 1, opts);
## @end group
## @end example
## @seealso{madg_solve, odeset, odeget}
## @end deftypefn

function opts = madg_set (varargin)

  table = __madg__ ("option_table");
  if (nargin == 0 && nargout == 0)
    list_options (table);
    return;
  endif

  opts = cell2struct (cell (rows (table), 1), table(:,1));
  k = 1;
  while (k <= nargin)
    item = varargin{k++};
    if (ischar (item) && isrow (item))
      name = __madg__ ("option_name", "madg_set", item);
      if (k > nargin)
        error ("madg:invalid-call", "madg_set: option \"%s\" has no VALUE",
               name);
      endif
      opts.(name) = [];
      item = struct (name, varargin(k++));
    elseif (isnumeric (item) && isempty (item))
      continue;
    elseif (! isstruct (item))
      error ("madg:invalid-call",
             "madg_set: argument %d must be an option's NAME or a struct",
             k - 1);
    endif
    ## The values are stored as given; the check only has to pass.
    __madg__ ("options", "madg_set", item, 0);
    for [value, name] = item
      if (! isempty (value))
        opts.(__madg__ ("option_name", "madg_set", name)) = value;
      endif
    endfor
  endwhile

endfunction

function list_options (table)

  printf ("Options of madg_solve, with defaults in brackets:\n\n");
  for row = table'
    [name, choices, text] = row{:};
    printf ("%18s  %s\n", name, text);
    if (! isempty (choices))
      words = strcat ('"', strsplit (choices), '"');
      printf ("%20s[%s], %s\n", "", words{1}, strjoin (words(2:end), ", "));
    endif
  endfor

endfunction

%!test
%! opts = madg_set ("reltol", 1e-5, "METHOD", {"cG", "dG"});
%! assert (opts.RelTol, 1e-5);
%! assert (opts.Method, {"cG", "dG"});
%! assert (isempty (opts.AbsTol));
%! assert (all (isfield (opts, fieldnames (odeset ()))));

%!test
%! opts = madg_set (odeset ("RelTol", 1e-5, "MaxStep", 2), odeset ("MaxStep", 3));
%! assert ([opts.RelTol, opts.MaxStep], [1e-5, 3]);
%! assert (isempty (madg_set (opts, "RelTol", []).RelTol));

%!assert (regexp (evalc ("madg_set ()"), "GlobalTol", "once") > 0)

%!error <did you mean "RelTol"> madg_set ("RealTol", 1e-3)
%!error <"Degree" must be an integer from 0 to 25> madg_set ("Degree", 26)
%!error <"Trace" must be "auto", "on" or "off"> madg_set ("Trace", "yes")
%!error <"RelTol" has no VALUE> madg_set ("RelTol")
