"""Long solves that outlive their call and the process."""
