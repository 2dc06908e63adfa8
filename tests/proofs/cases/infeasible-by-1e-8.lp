Minimize
 obj: x
Subject To
 c: x >= 1.00000001
 d: x <= 1
End
