"""Where the outputs of an algorithm go, and how they come to be shown."""
