"""Measure a finished run without changing it: take its census, make its report, and find the cause of a failure."""
