## Check the arguments of madg_eval and madg_residual that follow SOL.  IDX is
## ":" for all components.  SIDE is 0 for the continuous polynomial, and -1 or 1
## for the Galerkin solution before or after its jumps.

function [idx, side] = args_evaluation (caller, t, varargin)

  if (! (isnumeric (t) && isreal (t)))
    error ("madg:invalid-input", "%s: T must be an array of real times", caller);
  endif

  idx = ":";
  side = 0;
  if (numel (varargin) > 2)
    args_invalid_call (caller, "SOL and T, and at most IDX and POLYNOMIAL");
  elseif (numel (varargin) == 2
          || (! isempty (varargin) && ischar (varargin{1})
              && ! strcmp (varargin{1}, ":")))
    names = {"galerkin", "continuous", "galerkin+"};
    if (! (ischar (varargin{end}) && isrow (varargin{end})
           && any (strcmpi (varargin{end}, names))))
      error ("madg:invalid-input",
             ["%s: POLYNOMIAL must be \"continuous\", \"galerkin\" or ", ...
              "\"galerkin+\""], caller);
    endif
    side = find (strcmpi (varargin{end}, names)) - 2;
    varargin(end) = [];
  endif

  if (! isempty (varargin))
    idx = varargin{1};
  endif
  if (islogical (idx))
    idx = find (idx);
  elseif (isnumeric (idx) && isreal (idx))
    idx = full (idx);
  elseif (! (ischar (idx) && strcmp (idx, ":")))
    error ("madg:invalid-input",
           "%s: IDX must be a vector of component indices", caller);
  endif

endfunction
