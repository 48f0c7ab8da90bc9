## Called by "pkg install", which by itself leaves out the lessons and README.

function post_install (description)

  lessons = glob (fullfile ("demos", "*"));
  if (! isempty (lessons))
    mkdir (description.dir, "demos");
    copyfile (lessons, fullfile (description.dir, "demos"));
  endif
  if (isfile ("README.md"))
    copyfile ("README.md", description.dir);
  endif

endfunction
