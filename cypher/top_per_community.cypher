// The best few nodes of each community.
// :param {property: 'owen', community: 'team', limit: 3}
MATCH (n)
WHERE n[$property] IS NOT NULL AND n[$community] IS NOT NULL AND NOT n:_Gtc
WITH n ORDER BY n[$property] DESC
WITH n[$community] AS community, collect(n)[..$limit] AS leaders
UNWIND leaders AS leader
RETURN community, leader, leader[$property] AS score
ORDER BY community, score DESC
