\ Fuzzy costs: Mahdavi-Amiri, Nasseri and Yazdani, Example 9.1. Try it with --exact --steps.
Name Fuzzy costs
Notation spreads
Method fnlp
Maximize
  z: (5, 8, 2, 5) x1 + (6, 10, 2, 6) x2
Subject To
  c1: 2 x1 + 3 x2 <= 6
  c2: 5 x1 + 4 x2 <= 10
End
