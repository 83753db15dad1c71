"""What a step is, and how a front end runs one."""
