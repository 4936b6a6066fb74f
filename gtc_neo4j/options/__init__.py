"""Every option, declared once for the library, the command line and job files.

Nothing heavy is imported here, since `gtc --help` reads this package.
"""

from gtc_neo4j.options.declaring import (
    COUNT,
    DECLARED,
    NAME,
    NAMES,
    Kind,
    Options,
    Spec,
    as_written,
    check_rules,
    refuse_ignored,
    refuse_unknown,
    serving,
    share_in,
    subset,
)
from gtc_neo4j.options.inputs import NODES, RELATIONSHIPS, TYPE, Inputs, Predicate
from gtc_neo4j.options.measure import BY_IN_DEGREE, GroupOptions, MeasureOptions, ways_to_pick
from gtc_neo4j.options.storage import (
    FIRST,
    ORIENTATIONS,
    ConnectionOptions,
    FileOptions,
    Outputs,
    Selection,
    WriteOptions,
)

NOT_FOR_ONE_GROUP = serving("scores", "communities")
