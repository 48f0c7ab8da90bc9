## Run the file that the environment variable MADG_FILE names, and print
## "RESULT passed failed".  What is run depends on the file:
##   inst/madg_*.m   its tests, its demos and the examples in its help
##   *.md            its ```octave blocks, in order, in one workspace
##   anything else   its tests

1;

function counts = run_tests (file)
  report = evalc ('[passed, total] = test (file, "quiet", stdout);');
  puts (report);
  ## The total leaves out blocks that define shared variables or functions.
  counts = [passed, max(total - passed, numel (strfind (report, "\n!!!!! test failed")))];
endfunction

## A workspace that the code may clear.
function run_in_workspace (varargin)
  eval (varargin{1});
endfunction

function counts = run_code (code, label)
  ## In a checkout the package is on the path without being installed.
  code = regexprep (code, '^\s*pkg load madg\s*;?', "", "lineanchors");
  try
    run_in_workspace (code);
    counts = [1, 0];
  catch failure
    printf ("!!!!! %s failed: %s\n", label, failure.message);
    counts = [0, 1];
  end_try_catch
  close all;
endfunction

function counts = run_help (name)
  text = get_help_text (name);
  [~, status] = __makeinfo__ (text, "plain text");
  examples = regexp (text, '@example\n(.*?)@end example', "tokens");
  listed = regexp (fileread (fullfile (repository (), "INDEX")),
                   ['\s' name '\s'], "once");
  checks = [status == 0, ! isempty(examples), ! isempty(listed)];
  problems = {"has no valid Texinfo help", "has no example", "is not in INDEX"};
  for problem = problems(! checks)
    printf ("!!!!! %s %s\n", name, problem{1});
  endfor
  counts = [all(checks), ! all(checks)];
  for k = 1:numel (examples)
    code = regexprep (examples{k}{1}, '^\s*@(end )?group\s*$', "",
                      "lineanchors");
    code = regexprep (code, '(?<!@)@(result|print)\{\}[^\n]*', "");
    code = regexprep (code, '@([@{}])', "$1");
    counts += run_code (code, sprintf ("example %d of %s", k, name));
  endfor
endfunction

function counts = run_demos (file)
  counts = [0, 0];
  [code, starts] = test (file, "grabdemo");
  for k = 1:numel (starts) - 1
    counts += run_code (code(starts(k):starts(k+1)-1),
                        sprintf ("demo %d of %s", k, file));
  endfor
endfunction

function counts = run_page (file)
  blocks = regexp (fileread (file), '^```octave\n(.*?)^```', "tokens",
                   "lineanchors");
  counts = [0, 0];
  if (! isempty (blocks))
    counts = run_code (strjoin ([blocks{:}], "\n"), file);
  endif
endfunction

function folder = repository ()
  folder = getenv ("MADG_ROOT");
endfunction

function counts = run_any (file)
  [folder, name, extension] = fileparts (file);
  if (strcmp (extension, ".md"))
    counts = run_page (file);
  elseif (endsWith (folder, "inst"))
    counts = run_tests (file) + run_demos (file) + run_help (name);
  else
    addpath (genpath (fullfile (repository (), "tests", "support")));
    ## From Octave 10, lastwarn also sees warnings that are switched off, such
    ## as the parser's on language extensions, unless warnings are quiet.
    if (compare_versions (version (), "10", ">="))
      warning ("on", "quiet");
    endif
    counts = run_tests (file);
    counts(2) += ! any (counts);
  endif
endfunction

warning ("off", "Octave:gnuplot-graphics");
set (0, "defaultfigurevisible", "off");
printf ("\nRESULT %d %d\n", run_any (getenv ("MADG_FILE")));
