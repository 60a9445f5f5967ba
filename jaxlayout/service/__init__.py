"""What a server and its clients agree on: limits, the policy that holds requests to them, and credentials."""
