Maximize
 o: x
Subject To
 a: x - y <= 0
 b: 1000000000001 y - 1000000000000 x <= 5
General
 x y
End
