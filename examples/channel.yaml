# Le Maître et al. 2001, section 5.1. Downstream the pressure gradient is -8 nu, and so has nu's 20% spread.
title: Poiseuille flow with a random viscosity
mesh: { shape: rectangle, y: [0, 6], cells: [64, 256] }
random:
  xi: { type: normal, mean: 0, std: 1 }
equation: { type: navier-stokes, viscosity: (1 + 0.2 * xi) / 40.62 }
boundary:
  bottom: { velocity: [0, 1 - 4 * (x - 0.5)^2] }
  top: { velocity: outflow }
outputs:
  upstream: { point: [0.5, 3], of: pressure }
  downstream: { point: [0.5, 4], of: pressure }
method: { name: galerkin, degree: 2 }
