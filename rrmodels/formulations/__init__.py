"""The binary program as a Pyomo or a PuLP model."""
