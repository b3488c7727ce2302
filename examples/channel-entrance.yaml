# Le Maître et al. 2001, section 5.2: the viscosity is quadratic in a uniform, random temperature.
# For their linear model: --set define.a2=0
title: Flow developing from a uniform inlet, with a temperature-dependent viscosity
mesh: { shape: rectangle, y: [0, 6], cells: [64, 256] }
random:
  warming: { type: normal, mean: 0, std: 0.0333333333 } # relative to the mean temperature
define: { a1: 9, a2: 45 }
equation: { type: navier-stokes, viscosity: (1 + a1 * warming + a2 * warming^2) / 81.24 }
boundary:
  bottom: { velocity: [0, 1] }
  top: { velocity: outflow }
outputs:
  early: { point: [0.5, 1], of: v }
  developed: { point: [0.5, 5], of: v }
  inletPressure: { average: bottom, of: pressure }
method: { name: galerkin, degree: 3 }
