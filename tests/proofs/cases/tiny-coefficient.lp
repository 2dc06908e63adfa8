Minimize
 obj: x
Subject To
 c: 1e-12 x >= 1
End
