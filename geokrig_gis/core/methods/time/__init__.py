"""What is made of kriging at several times: the mean over a period, and a change."""
