#!/bin/sh
# Solves a directory of problems as a Slurm job array:
#
#     sbatch scripts/batch.sbatch PROBLEMS --out ANSWERS --time-limit 10m
#
# Each task takes its shard, its cores and its memory from Slurm. To change them,
# edit the lines below or give sbatch the same options. Every node must see
# PROBLEMS and ANSWERS, and have sparselcp on the PATH.

#SBATCH --job-name=sparselcp
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=12:00:00
#SBATCH --output=sparselcp-%A-%a.log

# A task that is preempted carries on from its finished answers.
#SBATCH --requeue
#SBATCH --open-mode=append

exec sparselcp batch "$@"
