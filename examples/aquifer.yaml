# A confined aquifer between hills and a river, calibrated from the heads in its wells. Metres and days:
# u is the head, and the conductivity stands for the transmissivity. See docs/tutorial-aquifer.md.
title: An aquifer calibrated from its wells
units: { length: m }
mesh:
  shape: polygon
  outline: # a name belongs to the side that starts at its corner
    - [0, 0]
    - [2800, 0, river]
    - [3000, 900, river]
    - [2700, 2000]
    - [0, 1800, hills]
  regions:
    wellField: [[1500, 800], [1700, 800], [1700, 1000], [1500, 1000]]
    plain: rest
  size: 130
random: # the prior
  recharge: { type: lognormal, mean: 0.0004, std: 0.00012 } # m/day
  hillHead: { type: normal, mean: 58, std: 2 } # m
  g: { type: field, kernel: gaussian, length: 1100, std: 0.6, captured: 0.95 } # variation of ln T
equation:
  conductivity: 250 * exp(g) # m²/day
  source: { plain: recharge, wellField: recharge - 1500 / 200^2 } # 1,500 m³/day are pumped
boundary:
  hills: { value: hillHead }
  river: { value: 50 }
outputs:
  baseflow: { outflow: river } # m³/day
  pumpedHead: { average: wellField, exceeds: 52 } # m
observations:
  file: wells.csv
  columns: { name: well, x: easting, y: northing, value: head }
  noise: 0.1 # m
method: { name: mcmc, samples: 20000 }
seed: 1
