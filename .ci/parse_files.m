## Parse the m-files that MADG_FILES lists.  A warning is a failure too.

failures = 0;
for file = strsplit (getenv ("MADG_FILES"), "\n")
  lastwarn ("");
  try
    __parse_file__ (make_absolute_filename (file{1}));
    failures += ! isempty (lastwarn ());
  catch failure
    printf ("%s: %s\n", file{1}, failure.message);
    failures++;
  end_try_catch
endfor
exit (failures > 0);
