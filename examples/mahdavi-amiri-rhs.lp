\ Fuzzy right-hand sides: Mahdavi-Amiri, Nasseri and Yazdani, Example 9.2.
Name Fuzzy right-hand sides
Notation spreads
Method fvlp
Maximize
  z: 3 x1 + 4 x2
Subject To
  c1: 3 x1 + x2 <= (2, 4, 1, 3)
  c2: 2 x1 + x2 <= (3, 9/2, 3, 1/2)
End
