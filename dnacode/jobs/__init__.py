"""The jobs behind the commands and the Python API. They return results and never print."""
