function text = time_text (seconds)

  if (seconds < 0.995)
    text = [two_digits(1000 * seconds), " ms"];
  else
    text = [two_digits(seconds), " s"];
  endif

endfunction
