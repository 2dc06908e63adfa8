Minimize
 o: x + y
Subject To
 a: x + y >= 1000000.05
 b: x + y <= 1000000
End
