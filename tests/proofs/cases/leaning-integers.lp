Minimize
 o: x + 100 z
Subject To
 a: 0.3333333 x + z >= 1
Bounds
 x <= 3
General
 x z
End
