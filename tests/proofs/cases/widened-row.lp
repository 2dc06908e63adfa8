Maximize
 obj: z
Subject To
 c: z - 0.3333333333333333 x + 0.3333333333333333 y <= 1
 d: x - y = 0
Bounds
 x <= 1e15
 y <= 1e15
End
