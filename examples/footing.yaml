# Two strip footings on a layer of soil whose stiffness is a lognormal field, after Fenton and Griffiths (2002).
# Metres and kPa, in plane strain. See docs/elasticity.md.
title: Differential settlement of two footings
units: { length: m }
mesh:
  shape: rectangle
  x: [0, 30]
  y: [-10, 0]
  cells: [60, 20]
  boundaries:
    west: y == 0 && abs(x - 10) < 1
    east: y == 0 && abs(x - 20) < 1
element: P2
random:
  E: { type: field, distribution: lognormal, mean: 40e3, std: 20e3, kernel: exponential, length: [5, 1.5], captured: 1 }
equation: { type: elasticity, young: E, poisson: 0.25 }
boundary:
  bottom: { displacement: 0 }
  left: { displacement: [0, free] }
  right: { displacement: [0, free] }
  west: { pressure: 500 }
  east: { pressure: 500 }
outputs:
  westSettlement: { average: west, of: -1000 * dy, unit: mm }
  eastSettlement: { average: east, of: -1000 * dy, unit: mm }
  differential: { formula: abs(westSettlement - eastSettlement), exceeds: 28, unit: mm } # 1 in 360 of their distance
method: { name: monte-carlo, samples: 2000 }
seed: 1
