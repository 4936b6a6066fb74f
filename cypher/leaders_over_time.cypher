// The ten leaders of each write that is still on record, for a chart of score by time and node.
// :param {property: 'owen'}
MATCH (run:GtcRun {property: $property, status: 'done'})
UNWIND range(0, size(run.leaders) - 1) AS i
RETURN run.finished AS time, run.job AS job, run.leaders[i] AS node, run.leader_scores[i] AS score
ORDER BY time, score DESC
