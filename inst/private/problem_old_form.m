## Recognise the calling form of old textbooks, in which F is given by name or
## the options as [], and F takes a flag between y and its parameters.  It is
## taken only where a call without the flag fails.  The result has the flag
## bound, and "Events" or "Jacobian" set to "on" become calls of F with a flag.

function [f, rest] = problem_old_form (f, tspan, y0, rest)

  has_options = (! isempty (rest)
                 && (isstruct (rest{1})
                     || (isnumeric (rest{1}) && isempty (rest{1}))));
  parameters = rest(1+has_options:end);
  try
    takes = nargin (f);
    at_start = {double(tspan(1)), double(y0(:))};
  catch
    return;  # a built-in function, or arguments that are refused later
  end_try_catch
  given = 2 + numel (parameters);
  if (! (takes == given + 1 || takes < 0))
    return;
  endif

  asked = {};
  if (has_options && isstruct (rest{1}) && isscalar (rest{1}))
    for [value, name] = rest{1}
      if (any (strcmpi (name, {"Events", "Jacobian"})) && strcmpi (value, "on"))
        asked{end+1} = name;
      endif
    endfor
  endif
  if (! isempty (asked) || (given > 2 && takes > 0 && needs_flag (f))
      || (! works (f, at_start{:}, parameters{:})
          && works (f, at_start{:}, "", parameters{:})))
    for name = asked
      rest{1}.(name{1}) = with_flag (f, lower (name{1}));
    endfor
    f = with_flag (f, "");
  endif

endfunction

function g = with_flag (f, flag)
  g = @(t, y, varargin) f (t, y, flag, varargin{:});
endfunction

function yes = works (f, t, y, varargin)

  [message, identifier] = lasterr ();
  try
    dy = f (t, y, varargin{:});
    yes = isnumeric (dy) && numel (dy) == numel (y);
  catch
    yes = false;
    lasterr (message, identifier);
  end_try_catch

endfunction

## A parameter that is first read later, as by a step input, would fail only
## then.  So look whether the third argument is called flag, and whether F has
## no means to do without its last.
function yes = needs_flag (f)

  text = func2str (f);
  if (text(1) != "@")
    try
      text = type ("-q", text){1};
    end_try_catch
  endif
  header = ['^(@|\s*function[^(\n]*)', ...
            '\(\s*[\w~]+\s*,\s*[\w~]+\s*,\s*flag\s*,[^=)]*\)'];
  means = '\<(nargin|exist|isvarname|try)\>';
  yes = (! isempty (regexpi (text, header, "once", "lineanchors"))
         && isempty (regexp (text, means, "once")));

endfunction
