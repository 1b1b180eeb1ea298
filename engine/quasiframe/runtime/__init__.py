"""What all the rest runs on: budgets, executors, files, registries and kernels."""
