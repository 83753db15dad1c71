"""Files and Datasets for scripts and the command line."""
