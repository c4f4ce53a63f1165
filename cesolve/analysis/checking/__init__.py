"""Running the checker's hot loops as compiled kernels."""
