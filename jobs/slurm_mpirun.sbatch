#!/bin/bash
# Two evaporating drops in line, over Re, B and spacing (jobs/re_b_spacing.toml),
# on 32 ranks under mpirun.
# It stops 3 minutes before its 30 are up, requeues itself and resumes.
# After scripts/run.sh has set up .venv, submit it from the top of the checkout:
#
#     sbatch --partition=NAME --account=NAME jobs/slurm_mpirun.sbatch
#
# `hpcdrop job` writes such a script for any case file.
#SBATCH --job-name=re_b_spacing
#SBATCH --ntasks=32
#SBATCH --time=0:30:00
#SBATCH --output=re_b_spacing-%j.log
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@180
#SBATCH --requeue

# SLURM warns this shell alone, which passes the warning on. A shell runs no trap while a
# command is in the foreground, so the ranks start in the background.
warned=no
ranks=
trap 'warned=yes; echo "The time limit is near."; [ -n "$ranks" ] && kill -USR1 "$ranks"' USR1
trap : TERM

mpirun .venv/bin/hpcdrop run jobs/re_b_spacing.toml -o re_b_spacing.h5 &
ranks=$!
while wait "$ranks"; status=$?; kill -0 "$ranks" 2>/dev/null; do :; done

# Statuses 0 to 2 are final. So is a stop that the time limit did not cause, such as a full disk.
if [ "$warned" = yes ] && [ "$status" -gt 2 ]; then
    if [ "${SLURM_RESTART_COUNT:-0}" -lt 100 ] && scontrol requeue "$SLURM_JOB_ID"; then
        echo "Requeued, to resume."
    else
        echo "Not requeued. Submit this script again to resume."
    fi
fi
exit "$status"
