"""What a claim is, how it is tried on cases, and how a verdict is reached."""
