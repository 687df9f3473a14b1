"""In: the run, which is never changed. Out: its error rates and primers, its report, and advice on a failure."""
