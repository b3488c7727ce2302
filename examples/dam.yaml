# Seepage through an earth dam with a clay core. u is the total head in metres, and time is in days.
title: An earth dam with a core
units: { length: m }
mesh:
  shape: polygon
  outline: [[0, 0], [52, 0, face], [28, 12], [24, 12], [20, 10, reservoir]]
  regions:
    core: [[23, 0], [29, 0], [27, 11], [25, 11]]
  size: 0.8
random:
  kShell: { type: lognormal, mean: 1, std: 0.3 }
  kCore: { type: lognormal, mean: 0.1, std: 0.04 }
define:
  # The share of the conductivity that is left above the water table, where the pressure head u - y is negative.
  wet: 1e-4 + exp(min(0, u - y) / 0.4)
equation:
  conductivity: { all: kShell * wet, core: kCore * wet }
boundary:
  reservoir: { value: 10 }
  face: { seepage: y }
outputs:
  leakage: { outflow: face, unit: m²/d }
  piezometer: { point: [34, 1], unit: m }
method: { name: collocation, level: 2 }
