"""The exact engine: the law of T, the shortest distance from the source to each target.

law = planner.solve(network, targets).lower
law.mean, law.variance
Distribution(law.after_wait(network.source_rate)).evaluate(rows, thresholds).tail
"""
