"""Tables, numbers and plot style for any answer. Nothing here knows a subsystem."""
