"""What long-running commands need from the machine: files, caches, workers and a terminal.

Shared by `bc-ground` and `bc-sim`; not part of the public API.
"""
