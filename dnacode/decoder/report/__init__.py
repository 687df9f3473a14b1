"""In: the run, which is never changed. Out: its census, its report, and the cause of a failure."""
