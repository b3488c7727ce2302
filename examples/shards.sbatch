#!/bin/bash
# One sampling run as a Slurm job array, merged when every task has ended well:
#
#   array=$(sbatch --parsable shards.sbatch plate.yaml)
#   sbatch --dependency=afterok:$array --wrap "loeve merge plate.yaml"
#
# A task that is requeued goes on from its checkpoint. To repeat some by hand: sbatch --array=3,7 shards.sbatch plate.yaml
#SBATCH --array=1-16
#SBATCH --cpus-per-task=4
#SBATCH --time=02:00:00
#SBATCH --requeue

SHARDS=16
exec loeve run "$1" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --threads "$SLURM_CPUS_PER_TASK" --resume
