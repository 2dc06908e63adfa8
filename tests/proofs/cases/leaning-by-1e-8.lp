Minimize
 obj: x + 100 y
Subject To
 c: x + y >= 1.00000001
 d: x <= 1
Binary
 y
End
