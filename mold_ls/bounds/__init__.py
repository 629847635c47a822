"""Lower bounds on the makespan, one file for each idea. All of them are in integer arithmetic."""
