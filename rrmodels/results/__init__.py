"""What a solve gives back: a design, its figures computed afresh, and what was proved."""
