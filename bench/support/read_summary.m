## The slabs and the efficiency index, as strings, from what madg_solve prints
## with "Stats" on.  Asking for sol.stats instead would store every element.

function [slabs, efficiency] = read_summary (text)

  slabs = regexp (text, 'successful steps:\s*(\d+)', "tokens", "once"){1};
  efficiency = [regexp(text, '([\d.]+) times fewer', "tokens", "once"), {"1.0"}]{1};
  if (! isempty (strfind (text, "not traced")))
    efficiency = [efficiency, " (not traced)"];
  endif

endfunction
