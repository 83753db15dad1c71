"""What was measured, and the forms that it passes through.

Samples and targets go in, transforms and drift prepare the values, and tables and layers come out.
"""
