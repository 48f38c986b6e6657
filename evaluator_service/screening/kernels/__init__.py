"""The compiled part of the screening model. Importing any module here imports numba."""
