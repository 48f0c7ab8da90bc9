## Run the benchmarks, as `make bench` does, and write their tables and diagrams
## to build/bench.
##
## A section is a file bench_NAME.m with a function text = bench_NAME (setup),
## which returns Markdown; see support/bench_setup.m for SETUP.  Two variables
## of the environment control the run:
##
##   ONLY   the sections to run, such as "front small".  A name also selects
##          those that start with it, and "all" selects all.  By default all run
##          but the large ones and the papers'.
##   QUICK  if set, use small sizes, to check the benchmarks themselves.

here = fileparts (mfilename ("fullpath"));
addpath (here, fullfile (here, "support"));

sections = chosen_sections (here, getenv ("ONLY"));
setup = bench_setup ();
report = machine_description ();
printf ("%s\n", report);

for name = sections
  start = tic ();
  text = feval (["bench_", name{1}], setup);
  printf ("\n%s\n(The section \"%s\" took %.0f s.)\n\n", text, name{1},
          toc (start));
  write_text (fullfile (setup.folder, [name{1}, ".md"]), text);
  report = [report, "\n", text];
endfor

write_text (fullfile (setup.folder, "benchmarks.md"),
            [report, "\n", fileread(fullfile (here, "method.md"))]);
printf ("The tables and diagrams are in %s.\n", setup.folder);
