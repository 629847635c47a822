"""The search for the multipliers of the path bound. `verifier/certificate/paths.py` has the argument."""
