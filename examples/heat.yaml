# A thermal bridge: a concrete beam runs through the outer insulation of a brick wall.
# Metres, watts and °C; y points outdoors. See docs/tutorial-heat.md.
title: A concrete beam through an insulated wall
units: { length: m, u: °C }
mesh:
  shape: box
  x: [-0.5, 0.5]
  y: [0, 0.3]
  z: [-0.5, 0.5]
  cells: [20, 6, 20]
  regions:
    beam: abs(x) < 0.1 && abs(z) < 0.15
    brick: y < 0.2 && (abs(x) > 0.1 || abs(z) > 0.15)
    insulation: rest
random:
  kBeam: { type: uniform, min: 1.7, max: 2.5, unit: W/(m K) }
  kBrick: { type: uniform, min: 0.5, max: 0.9, unit: W/(m K) }
  kInsulation: { type: triangular, min: 0.032, mode: 0.035, max: 0.05, unit: W/(m K) } # more when damp
  hRoom: { type: uniform, min: 4, max: 8, unit: W/(m² K) } # 4 behind furniture, 8 in the open
  outdoors: { type: normal, mean: -5, std: 3, unit: °C } # in a cold week
equation:
  conductivity: { beam: kBeam, brick: kBrick, insulation: kInsulation }
boundary:
  front: { transfer: hRoom, ambient: 20 }
  back: { transfer: 25, ambient: outdoors }
outputs:
  loss: { outflow: back, exceeds: 20, label: Heat loss, unit: W } # through this square metre
  coldSpot: { point: [0, 0, 0], label: Cold spot } # the room's side of the beam; mould can grow below 12.6 °C
method: { name: galerkin, degree: 3 }
