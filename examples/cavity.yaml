# Air between a hot and a cold wall (Le Maître et al. 2004, table 5.1: Nusselt number 9.426 on this grid).
title: Natural convection in a square cavity
mesh: { shape: rectangle, cells: 40 }
define: { eps: 0.001 }
equation: { type: low-mach, rayleigh: 1.0e+6, prandtl: 0.71, epsilon: eps }
boundary:
  left: { temperature: 1 + eps }
  right: { temperature: 1 - eps }
outputs:
  nusselt: { nusselt: left }
  nusseltMin: { nusselt: left, take: min }
  nusseltMax: { nusselt: left, take: max }
  pressure: { pressure: thermodynamic }
