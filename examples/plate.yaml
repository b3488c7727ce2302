# Steady seepage, −∇·(K∇u) = 0, through a 2 × 1 plate of clay and sand with a hole in the sand.
#
#   loeve run plate.yaml
#   loeve run plate.yaml --set method.samples=200000
title: Seepage through clay and sand
mesh: { file: plate.msh }
random:
  kClay: { type: lognormal, mean: 0.1, std: 0.04 }
  g: { type: field, kernel: matern, nu: 2.5, length: [0.8, 0.4], std: 0.7, captured: 0.999 }
  level: { type: uniform, min: 0.8, max: 1.2 }
equation:
  conductivity: { clay: kClay, sand: exp(g) }
boundary:
  inlet: { value: level }
  outlet: { value: 0 }
outputs:
  head: { point: [1.0, 0.5], exceeds: 0.3 }
  discharge: { outflow: outlet, exceeds: 0.15 }
method: { name: monte-carlo, samples: 20000 }
seed: 1
