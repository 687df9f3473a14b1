"""Marks that make a test cheaper by cutting down work which is not its subject. Every step is still taken.

Their fixtures are in conftest.py. With FULL_EFFORT=1 in the environment they do nothing, and the tests must still pass.
The mark `full_effort` does the same for one test of a module that takes shortcuts.
"""

import pytest

# The decoder gives up deep guessing after a few clusters that yield nothing, which saves seconds on each run that
# fails. This is not for a test of how much the decoder can recover, or of when it gives up.
brief_guessing = pytest.mark.usefixtures("brief_guessing")

# The decoder looks for a header in fewer contigs and drafts. This is for runs that show none, or show one readily.
brief_header_search = pytest.mark.usefixtures("brief_header_search")

# Error rates are measured on a few dozen reads. A test that looks at them needs the mark `real_error_rates`.
rough_error_rates = pytest.mark.usefixtures("rough_error_rates")

# The downsampling curve has two points, and both it and `enough_share` rest on a few strands.
rough_downsampling = pytest.mark.usefixtures("rough_downsampling")

# `plan` simulates the smallest samples that it can, with brief guessing, so its losses are rough.
rough_plans = pytest.mark.usefixtures("rough_plans")
