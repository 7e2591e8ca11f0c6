depot: {id: coast, lat: 53.5, lon: 8.6, timezone: Europe/Berlin}
products:
  - {id: tea, price: 2.5, cost: 1.5, case_pack: 10, aliases: ["4006381333931"]}
fleet:
  - {id: van, capacity: 500}
partners:
  - {id: CHAIN, standard: x12}
planning: {solver: none, horizon_days: 2}
retailers:
  - {id: days, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: tills, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: typed, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: book, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: pivot, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: weeks, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: json, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: lines, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: x12, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
  - {id: edifact, lat: 53.6, lon: 8.7, shelf: {tea: 200}}
