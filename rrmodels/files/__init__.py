"""Reading a file's bytes and text, and writing a file whole or not at all."""
