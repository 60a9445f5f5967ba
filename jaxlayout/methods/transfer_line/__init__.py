"""The methods that only a transfer line has."""
