## The best time among the RESULTS of a family or a library, or NaN.

function seconds = family_seconds (results, name)

  members = strcmp ({results.family}, name) | strcmp ({results.library}, name);
  seconds = min ([NaN, results(members).seconds]);

endfunction
