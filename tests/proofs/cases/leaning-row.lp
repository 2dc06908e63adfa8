Minimize
 o: x + 100 z
Subject To
 a: x + 5 z >= 1.00000005
Bounds
 x <= 1
Binary
 z
End
