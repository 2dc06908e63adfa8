Minimize
 o: 1.0000000001 x - 1.0000000002 y + z
Subject To
 a: x - y >= 5
 b: z >= 1
End
