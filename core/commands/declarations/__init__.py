"""What each command is called and what it takes."""
