"""What the ground's packages and the simulator share, and which knows nothing of orbits.

Arrays, files, journals, caches, workers, the compiler and the terminal. None of it is public API.
"""
