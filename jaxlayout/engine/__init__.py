"""The one driver of all device searches: compiling, devices, chunks and budgets."""
