Maximize
 goal: 13.5 oak - use + 15 ash + 7
Subject To
 saw: 12 oak + 2 ash <= 28
 dry: 40 <= 8 oak - 20 yew <= 44
 kiln: use = 0 -> ash >= 3
Bounds
 oak <= 4
 2 <= ash <= 9
 yew free
General
 oak
Binary
 use
Semi-continuous
 ash
SOS
 pair: S2:: oak:1 yew:2
End
