# A problem for `milkrun solve`: a network, and four keys of its own.
depot: {id: bakery, lat: 48.40, lon: 9.99, departure: "05:00"}
products:
  - {id: rolls, price: 0.9, cost: 0.3, case_pack: 20, holding_cost: 0.01}
  - {id: loaves, price: 3.5, cost: 1.5, volume: 4, case_pack: 5, holding_cost: 0.04}
fleet:
  - {id: van, count: 1, capacity: 900, fixed_cost: 30, cost_per_km: 0.6}
retailers:
  - {id: "007", lat: 48.46, lon: 9.91, shelf: {rolls: 200, loaves: 40}}
  - {id: market, lat: 48.35, lon: 10.08, window: ["05:00", "06:30"], shelf: {rolls: 300, loaves: 60}}
  - {id: station, lat: 48.43, lon: 10.12, shelf: {rolls: 160}}
planning: {time_limit_s: 1}

start: 2027-03-01
shortage: priced
stock:
  "007": {rolls: 70, loaves: 12}
  market: {rolls: 40, loaves: 25}
  station: {rolls: 30}
demand:
  "007": {rolls: [60, 55, 60, 80], loaves: [10, 9, 11, 14]}
  market: {rolls: [90, 85, 100, 140], loaves: [18, 15, 20, 26]}
  station: {rolls: [50, 50, 45, 60]}
