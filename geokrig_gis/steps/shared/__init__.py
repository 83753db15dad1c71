"""Groups of parameters that several steps have, with the code that reads them."""
