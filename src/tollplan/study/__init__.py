"""Studies: their options, the scoring of schemes, results, checkpoints and executors."""
