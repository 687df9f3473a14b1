"""The steps of the decoder: functions that take the `Run`, call the stages, and change the run with what they find.

pipeline.py decides when each step is taken. A module also holds the questions that say when its own steps apply.
`placing`, `waves`, `solving` and `error_model` are not steps, but code that several steps share.
"""
