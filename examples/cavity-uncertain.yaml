# Le Maître et al. 2004, table 5.3: the Nusselt number has mean 9.0794 and deviation 2.4993 on this grid.
# For their tables 6.1 and 6.2: --set mesh.cells=[120,100] --set define.eps=0.3
title: Convection in a cavity whose cold wall has a random temperature
mesh: { shape: rectangle, cells: 80 }
random:
  wall: { type: field, along: y, kernel: exponential, length: 1, std: 0.5, modes: 4 }
define: { eps: 0.001 }
equation: { type: low-mach, rayleigh: 1.0e+6, prandtl: 0.71, epsilon: eps }
boundary:
  left: { temperature: 1 + eps }
  right: { temperature: 1 - eps + eps * wall }
outputs:
  nusselt: { nusselt: left }
  nusseltCold: { nusselt: right }
  pressure: { pressure: thermodynamic }
method: { name: galerkin, degree: 2 }
