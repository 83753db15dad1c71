"""The functions that join the engine to files for scripts."""
