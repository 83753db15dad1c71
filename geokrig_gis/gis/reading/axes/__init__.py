"""The coordinates beyond x and y, and what they are read from: depths and times."""
