depot: {id: dairy, lat: 53.33, lon: -6.35, timezone: Europe/Dublin, departure: '05:00'}
travel: {matrix_file: roads.csv}
products:
- id: milk
  name: Whole milk 1 l
  price: 1.4
  cost: 0.8
  case_pack: 12
  holding_cost: 0.01
  aliases: ['5390000001011']
- id: yoghurt
  name: Plain yoghurt 500 g
  price: 1.9
  cost: 1.0
  volume: 0.6
  case_pack: 6
  holding_cost: 0.01
  aliases: ['5390000001028']
- id: butter
  name: Butter 250 g
  price: 3.2
  cost: 2.1
  volume: 0.3
  case_pack: 20
  holding_cost: 0.005
  aliases: ['5390000001035']
fleet:
- {id: truck, count: 2, capacity: 900.0, fixed_cost: 40.0, cost_per_km: 0.8, max_minutes: 600.0}
retailers:
- id: '001'
  name: Harbour
  lat: 53.3498
  lon: -6.2446
  window: ['05:00', '09:00']
  shelf: {milk: 240, yoghurt: 120, butter: 60}
  aliases: ['5390000000014']
- id: '002'
  name: Castle Street
  lat: 53.3431
  lon: -6.2701
  service_minutes: 15.0
  window: ['05:00', '08:00']
  shelf: {milk: 180, yoghurt: 96, butter: 40}
- id: '003'
  name: Northside
  lat: 53.3912
  lon: -6.2459
  window: ['05:00', '10:00']
  shelf: {milk: 300, yoghurt: 144, butter: 80}
- id: '004'
  name: Seafront
  lat: 53.2941
  lon: -6.1349
  window: ['06:00', '10:00']
  shelf: {milk: 120, yoghurt: 72}
- id: '005'
  name: Hill Road
  lat: 53.2867
  lon: -6.3731
  window: ['05:00', '10:00']
  shelf: {milk: 240, yoghurt: 120, butter: 60}
- id: '006'
  name: Station
  lat: 53.3871
  lon: -6.3801
  service_minutes: 5.0
  window: ['05:00', '09:00']
  shelf: {milk: 96, yoghurt: 48, butter: 40}
