\ Soft limits: each shop can work some overtime.
\ The method verdegay gives the whole curve.
Name Overtime
Maximize
  profit: (150, 180, 200) city + (240, 300, 330) tour
Subject To
  welding:  1.5 city + 2 tour <= 1000 tolerance 300
  assembly: 2 city + 4 tour <= 1700 tolerance 100
  demand:   city <= 420
End
