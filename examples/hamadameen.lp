\ Four objectives, each measured against its own optimum: Hamadameen's example.
\ With --as-published the answer is dominated, and the result says so.
Name A compromise of four objectives
Notation spreads
Method compromise
Maximize
  z1: (5, 2, 5) x1 + (6, 3, 6) x2 + (5, 3, 7) x3
  z2: (4, 7, 11) x1 + (5, 5, 9) x2 + (3, 6, 10) x3
Minimize
  z3: (-1, 3, 2) x1 + (-3, 4, 1) x2 + (-2.5, 9, 7) x3
  z4: (-3, 4, 4) x1 + (-3, 4, 6) x2 + (-3, 4, 8) x3
Subject To
  c1:  3 x1 -   x2 + 3 x3 <= 7
  c2: -2 x1 + 4 x2        <= 12
  c3: -4 x1 + 3 x2 + 8 x3 <= 10
End
