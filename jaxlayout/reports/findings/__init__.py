"""What a solution comes to, for any medium to show."""
