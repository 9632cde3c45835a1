"""Problems from and to TOML, JSON and tables."""
