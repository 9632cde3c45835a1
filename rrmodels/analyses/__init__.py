"""Questions about a design: its figures, its alternatives, and how its optimum moves."""
