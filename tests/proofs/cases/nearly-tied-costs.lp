Minimize
 o: 1.000000001 x - 1.000000002 y + z
Subject To
 a: x - y >= 5
 b: z >= 1
Bounds
 y <= 1e12
End
