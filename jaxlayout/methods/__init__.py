"""The methods that serve several families, each written once."""
