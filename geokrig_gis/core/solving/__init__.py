"""The one kriging system and its solvers.

Covariances, the search for neighbours, and the checks that keep a system solvable. It works on
arrays of observations, and knows nothing of transforms, layers or any one method.
"""
