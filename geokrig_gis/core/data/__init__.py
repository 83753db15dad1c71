"""What was measured, and the forms that it passes through.

Samples and targets go in. The engine reads the samples as observations, with a transform and a
drift. Tables and layers come out.
"""
