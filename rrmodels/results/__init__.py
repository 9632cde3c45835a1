"""What a solve gives back: a design, its exact re-evaluation, and what was proved."""
