## Check the arguments of madg_eval and madg_residual that follow SOL.  IDX is
## ":" for all components.  GALERKIN asks for dG's own polynomial, and LATER for
## the later of two elements at the time between them.

function [idx, later, galerkin] = args_evaluation (caller, t, varargin)

  if (! (isnumeric (t) && isreal (t)))
    error ("madg:invalid-input", "%s: T must be an array of real times",
           caller);
  endif

  idx = ":";
  later = galerkin = false;
  if (numel (varargin) > 2)
    args_invalid_call (caller, "SOL and T, and at most IDX and POLYNOMIAL");
  elseif (numel (varargin) == 2
          || (! isempty (varargin) && ischar (varargin{1})
              && ! strcmp (varargin{1}, ":")))
    names = {"continuous", "galerkin", "galerkin+"};
    if (! (ischar (varargin{end}) && isrow (varargin{end})
           && any (strcmpi (varargin{end}, names))))
      error ("madg:invalid-input",
             ["%s: POLYNOMIAL must be \"continuous\", \"galerkin\" or ", ...
              "\"galerkin+\""], caller);
    endif
    galerkin = ! strcmpi (varargin{end}, "continuous");
    later = strcmpi (varargin{end}, "galerkin+");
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
