# Le Maître et al. 2004, table 5.4: Nusselt number 8.600 on this grid.
title: Convection with a large temperature difference and Sutherland's law
mesh: { shape: rectangle, cells: 40 }
define: { eps: 0.6 }
equation: { type: low-mach, rayleigh: 1.0e+6, prandtl: 0.71, epsilon: eps, properties: sutherland }
boundary:
  left: { temperature: 1 + eps }
  right: { temperature: 1 - eps }
outputs:
  nusselt: { nusselt: left }
  nusseltCold: { nusselt: right }
  pressure: { pressure: thermodynamic }
