* Tables and chairs are integer variables, and offcuts are continuous.
NAME workshop
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 L  hours
COLUMNS
    M  'MARKER'  'INTORG'
    tables   profit 5  wood 6
    tables   hours 1
    chairs   profit 4  wood 4
    chairs   hours 2
    M  'MARKER'  'INTEND'
    offcuts  profit 1  wood 9
RHS
    RHS  wood 24  hours 6
BOUNDS
 UP BND tables 9
 UP BND chairs 9
ENDATA
