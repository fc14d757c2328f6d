"""Case files, scheduling over MPI, the result store and SLURM. Private."""
