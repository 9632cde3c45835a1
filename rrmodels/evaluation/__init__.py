"""The figures of a given design: reliability over time, MTTF, availability and importance."""
