"""The toolbox group for variograms and the models fitted to them."""
