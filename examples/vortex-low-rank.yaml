# Tamellini 2012, section 5.4.b, which leaves the domain open; here it is the square (-1, 1)².
title: A vortex with random forcing and viscosity, by proper generalised decomposition
mesh: { shape: rectangle, x: [-1, 1], y: [-1, 1], cells: 32 }
random:
  xi: { type: normal, mean: 0, std: 1 }
  stirring: { type: field, kernel: exponential, length: 1, mean: 1, std: 0.2, modes: 3 }
define: { nu: 1 / 50 }
equation:
  type: navier-stokes
  viscosity: nu * (0.01 + exp(xi * log(1.5) / 2.85))
  force: { curl: stirring }
outputs:
  speed: { point: [0.5, 0], of: v }
  suction: { point: [0, 0], of: pressure }
method: { name: low-rank, degree: 2, tolerance: 1.0e-4 }
