"""What the solvers share. An `Instance` goes in, and plans on a front come out.

Start with `problem`, the solvers' form of an instance; then `goal` and `archive`.
"""
