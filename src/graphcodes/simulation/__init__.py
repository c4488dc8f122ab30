"""Monte Carlo error rates: tasks, statistics, the results log, executors and plots."""
