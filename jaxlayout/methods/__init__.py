"""The methods. Those at this level serve every family; a family keeps its own in a subpackage."""
