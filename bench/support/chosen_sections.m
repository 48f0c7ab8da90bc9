## The names of the sections in FOLDER that the words of ONLY select.

function chosen = chosen_sections (folder, only)

  names = regexprep ({dir(fullfile (folder, "bench_*.m")).name},
                     '^bench_|\.m$', "");
  words = regexp (only, '\w+', "match");
  wanted = isempty (words) & ! startsWith (names, {"large", "papers"});
  for word = words
    matches = strncmp (names, word{1}, numel (word{1})) | strcmp (word{1}, "all");
    if (! any (matches))
      error ("madg:invalid-input",
             "run_benchmarks: ONLY has no section \"%s\"; the sections are %s",
             word{1}, strjoin (names, ", "));
    endif
    wanted |= matches;
  endfor
  chosen = names(wanted);

endfunction
