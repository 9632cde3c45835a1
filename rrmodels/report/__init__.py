"""The HTML report of a design, and its reliability block diagram."""
