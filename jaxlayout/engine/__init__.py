"""One solve from plan to result: the run, compiling, devices, chunks and budgets. `run` needs no JAX."""
