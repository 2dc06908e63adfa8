Minimize
 o: 1.23456789012 x + 1000 y
Subject To
 a: x >= 1
 b: y >= 0.001
End
