"""Text kernels of published constants, installed as `ground.kernels`."""
