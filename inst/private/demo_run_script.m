## Run the text SCRIPT as a notebook: show each paragraph of "##" comments as
## prose, and each piece of code before what it prints.  The fields of VARIABLES
## are its workspace, before and after.

function variables = demo_run_script (script, variables)

  [code, prose] = regexp (script, '(^##[^\n]*\n)+', "split", "match",
                          "lineanchors");
  [style, spacing, letters] = format ();
  restore = onCleanup (@() format (style, spacing, letters));
  format (style, "compact", letters);

  prose = [{""}, regexprep(prose, '^## ?', "", "lineanchors")];
  for k = 1:numel (code)
    if (! isempty (prose{k}))
      printf ("%s\n", prose{k});
    endif
    piece = strtrim (code{k});
    if (! isempty (piece))
      printf ("  | %s\n", strsplit (piece, "\n", "CollapseDelimiters", false){:});
      printf ("\n");
      fflush (stdout);
      variables = run_piece (piece, variables);
    endif
  endfor

endfunction

## The underscores keep these names apart from those of the script.
function __variables__ = run_piece (__code__, __variables__)

  for [__value__, __name__] = __variables__
    eval ([__name__ " = __value__;"]);
  endfor
  __output__ = evalc (__code__);
  if (! isempty (__output__))
    printf ("%s\n\n", deblank (__output__));
  endif
  for __name__ = who ("-regexp", '^[^_]')'
    __variables__.(__name__{1}) = eval (__name__{1});
  endfor

endfunction
