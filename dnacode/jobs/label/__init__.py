"""The label of `encode --label`: an HTML page to print and keep with the tube.

`page` assembles it from the sheet for the lab that `bench` words, the specification of the format, and the source of
the small stand-alone `decoder`.
"""
