Maximize
 o: x
Subject To
 a: x - y <= 0
 b: y - 0.9999999999999 x <= 1
End
