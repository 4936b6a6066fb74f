// The largest moves in the last write of a property. A rank of 0 and a score of NaN mean none.
// :param {property: 'owen'}
MATCH (run:GtcRun {property: $property, status: 'done'})
WITH run ORDER BY run.finished DESC LIMIT 1
UNWIND range(0, size(run.movers) - 1) AS i
RETURN run.movers[i] AS node, run.mover_before[i] AS before, run.mover_after[i] AS after,
       run.mover_rank_before[i] AS rank_before, run.mover_rank_after[i] AS rank_after,
       run.mover_top[i] AS top, run.mover_within_error[i] AS within_error
