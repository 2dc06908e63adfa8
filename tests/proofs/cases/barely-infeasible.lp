Minimize
 o: x + y
Subject To
 a: x + y >= 10.00000005
 b: x + y <= 10
End
