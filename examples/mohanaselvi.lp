\ Two objectives satisfied evenly: Mohanaselvi and Ganesan's example.
Name The most even satisfaction
Method max_min
Option ranking=magnitude
Maximize
  z1: (4, 5, 6) x1 + (2, 3, 4) x2
  z2: (1, 2, 3) x1 + (6, 8, 10) x2
Subject To
  c1: (0, 1, 2) x1 + (3, 4, 5) x2 <= (95, 100, 105)
  c2: (2, 3, 4) x1 + (1, 2, 3) x2 <= (140, 150, 160)
  c3: (3, 5, 7) x1 + (2, 3, 4) x2 >= (180, 200, 220)
  c4: (1, 2, 3) x1 + (6, 8, 10) x2 >= (70, 75, 80)
End
