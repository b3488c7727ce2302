# Steady seepage under a concrete weir with a sheet pile, in a vertical section. Metres and days:
# u is the head above the tailwater, and flows are per metre of weir. See docs/tutorial-seepage.md.
title: Seepage under a weir
units: { length: m, u: m }
mesh:
  shape: polygon
  axes: [x, z]
  outline: # a name belongs to the side that starts at its corner
    - [-25, -20] # bedrock
    - [41, -20]
    - [41, 0, tailwater]
    - [16, 0, weir]
    - [16, -1.5, weir]
    - [0.3, -1.5, weir]
    - [0.3, -8, weir] # the tip of the sheet pile
    - [0, -8, weir]
    - [0, 0, reservoir]
    - [-25, 0]
  regions:
    silt: [[-25, -13], [5, -14.5], [30, -12], [6, -11], [-25, -10]] # a lens that thins out downstream
    toe: [[16, -1.5], [18, -1.5], [18, 0], [16, 0]] # 3 m² of sand, where piping would start
    sand: rest
  size: min(2.5, 0.25 + 0.2*min(hypot(x, z + 8), hypot(x - 16, z + 1.5))) # fine where the flow turns a corner
random:
  level: { type: triangular, min: 3, mode: 4, max: 5.5, label: Reservoir level, unit: m }
  kSand: { type: lognormal, mean: 12, std: 3, label: Conductivity of the sand, unit: m/d } # horizontal
  kSilt: { type: log-uniform, min: 0.05, max: 1, label: Conductivity of the silt, unit: m/d }
  g: { type: field, kernel: gaussian, length: [30, 8], std: 0.5, captured: 0.95 } # variation of ln K in the sand
define:
  kh: kSand * exp(g)
equation:
  conductivity: { sand: [kh, kh / 3], toe: [kh, kh / 3], silt: kSilt }
boundary:
  reservoir: { value: level }
  tailwater: { value: 0 }
outputs:
  discharge: { outflow: tailwater, exceeds: 15, label: Discharge, unit: m²/d }
  uplift: { point: [8, -1.5], label: Uplift } # head under the middle of the floor
  exitGradient: { integral: -uz / 3, over: toe, exceeds: 0.25, label: Exit gradient } # mean upward gradient
method: { name: collocation, level: 2 }
seed: 1
