"""The kriging system and the methods built on it."""
