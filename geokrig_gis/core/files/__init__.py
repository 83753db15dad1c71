"""The user's files: which a run has read, which it may replace, and how it does so safely."""
