"""What any code needs in order to run, whatever its subject.

Errors, notices, progress and cancelling, threads, checks of options, limits and the seed.
Nothing here knows of samples or maps.
"""
