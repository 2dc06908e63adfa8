Maximize
 obj: 100 z
Subject To
 c: z - 0.3333333333333333 x + 0.3333333333333333 y <= 0.9999
 d: x - y = 0
Bounds
 x <= 1e12
 y <= 1e12
Binary
 z
End
