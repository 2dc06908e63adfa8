Minimize
 o: 2 x + 3 y + 1000 z
Subject To
 a: x + y + z >= 20000001
 b: x <= 10000000
 c: y <= 10000000
End
