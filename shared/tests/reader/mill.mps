NAME          MILL
OBJSENSE
    MAX
ROWS
 N  goal
 L  saw
 E  dry
 G  kiln
COLUMNS
    M1        'MARKER'                 'INTORG'
    oak       goal              13.5   saw                 12
    oak       dry                  8
    use       goal                -1
    M2        'MARKER'                 'INTEND'
    ash       goal                15   saw                  2
    ash       kiln                 1
    yew       dry                -20
RHS
    RHS       goal                -7   saw                 28
    RHS       dry                 44   kiln                 3
RANGES
    RNG       dry                 -4
BOUNDS
 UP BND       oak                  4
 BV BND       use
 LO BND       ash                  2
 SC BND       ash                  9
 FR BND       yew
SOS
 S2 SOS       pair                 1
    oak       1
    yew       2
INDICATORS
 IF kiln      use                  0
ENDATA
