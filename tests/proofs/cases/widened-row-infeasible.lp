Minimize
 obj: z
Subject To
 c: z + 0.3333333333333333 x - 0.3333333333333333 y >= 1.0001
 d: x - y = 0
Bounds
 z <= 1
 x <= 1e12
 y <= 1e12
End
