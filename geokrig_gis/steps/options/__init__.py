"""Parameters that several steps have, by subject, each with the code that reads them."""
