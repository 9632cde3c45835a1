"""The bundled problems and their published results: data only."""
