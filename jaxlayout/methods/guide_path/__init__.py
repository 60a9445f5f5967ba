"""The methods of the guide path family that the host steers."""
