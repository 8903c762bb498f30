\ Every number fuzzy, solved as three crisp LPs: Solomon and Abd-Alla, Example 1.
Name Fully fuzzy by decomposition
Method decomposition
Maximize
  z1: (5, 8, 12) x1 + (6, 9, 15) x2
  z2: (8, 13, 18) x1 + (12, 19, 25) x2
  z3: (12, 16, 22) x1 + (18, 22, 28) x2
Subject To
  c1: (10, 13, 15) x1 + (13, 16, 20) x2 <= (200, 325, 480)
  c2: (8, 10, 13) x1 + (28, 31, 37) x2 <= (350, 520, 735)
End
