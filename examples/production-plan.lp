\ A bicycle works plans one quarter: what to make, store and sell of three models.
\ Every number is crisp. The flag --uncertain makes them fuzzy.
Name Bicycle works
Maximize
  profit: 520 sell_city_apr + 520 sell_city_may + 520 sell_city_jun
    + 890 sell_tour_apr + 890 sell_tour_may + 890 sell_tour_jun
    + 1900 sell_cargo_apr + 1900 sell_cargo_may + 1900 sell_cargo_jun
    - 340 make_city_apr - 340 make_city_may - 340 make_city_jun
    - 590 make_tour_apr - 590 make_tour_may - 590 make_tour_jun
    - 1350 make_cargo_apr - 1350 make_cargo_may - 1350 make_cargo_jun
    - 8 stock_city_apr - 8 stock_city_may - 12 stock_tour_apr - 12 stock_tour_may
    - 30 stock_cargo_apr - 30 stock_cargo_may
Subject To
  \ What is made or carried in is sold or carried on.
  flow_city_apr:  make_city_apr = sell_city_apr + stock_city_apr
  flow_city_may:  make_city_may + stock_city_apr = sell_city_may + stock_city_may
  flow_city_jun:  make_city_jun + stock_city_may = sell_city_jun
  flow_tour_apr:  make_tour_apr = sell_tour_apr + stock_tour_apr
  flow_tour_may:  make_tour_may + stock_tour_apr = sell_tour_may + stock_tour_may
  flow_tour_jun:  make_tour_jun + stock_tour_may = sell_tour_jun
  flow_cargo_apr: make_cargo_apr = sell_cargo_apr + stock_cargo_apr
  flow_cargo_may: make_cargo_may + stock_cargo_apr = sell_cargo_may + stock_cargo_may
  flow_cargo_jun: make_cargo_jun + stock_cargo_may = sell_cargo_jun
  \ Hours in the two shops.
  welding_apr:  1.5 make_city_apr + 2 make_tour_apr + 5 make_cargo_apr <= 1200
  welding_may:  1.5 make_city_may + 2 make_tour_may + 5 make_cargo_may <= 1100
  welding_jun:  1.5 make_city_jun + 2 make_tour_jun + 5 make_cargo_jun <= 1200
  assembly_apr: 2 make_city_apr + 4 make_tour_apr + 6 make_cargo_apr <= 1800
  assembly_may: 2 make_city_may + 4 make_tour_may + 6 make_cargo_may <= 1700
  assembly_jun: 2 make_city_jun + 4 make_tour_jun + 6 make_cargo_jun <= 1800
  \ Square metres.
  store_apr: stock_city_apr + stock_tour_apr + 3 stock_cargo_apr <= 150
  store_may: stock_city_may + stock_tour_may + 3 stock_cargo_may <= 150
  \ What the market takes.
  demand_city_apr:  sell_city_apr <= 300
  demand_city_may:  sell_city_may <= 420
  demand_city_jun:  sell_city_jun <= 480
  demand_tour_apr:  sell_tour_apr <= 120
  demand_tour_may:  sell_tour_may <= 200
  demand_tour_jun:  sell_tour_jun <= 240
  demand_cargo_apr: sell_cargo_apr <= 50
  demand_cargo_may: sell_cargo_may <= 60
  demand_cargo_jun: sell_cargo_jun <= 70
End
