"""The steps that divide a field into zones."""
