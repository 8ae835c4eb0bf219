"""How work is run: time limits, Ctrl-C, threads, executors and safe writes.

It knows nothing of facility location. Start with `budget`.
"""
