"""What a step is, and how a front end runs one.

Parameters make a declaration, a run gives it values and files, and a step adds the work.
"""
