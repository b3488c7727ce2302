# An angle bracket on a wall, with a load at its tip. Millimetres, newtons and MPa; z points up.
# The mesh comes from bracket.geo. It is coarse, and the budget says so: try --set mesh.refine=1.
title: A steel bracket under an uncertain load
units: { length: mm }
mesh: { file: bracket.msh }
element: P2
random:
  E: { type: lognormal, mean: 210e3, std: 8e3 }
  load: { type: gumbel, mean: 200, std: 30 } # N
  angle: { type: normal, mean: 0, std: 0.1 } # of the load from the vertical, sideways, in radians
  strength: { type: lognormal, mean: 235, std: 16 }
define:
  traction: load / (8 * 12) # over the tip's face
equation: { type: elasticity, young: E, poisson: 0.3 }
boundary:
  wall: { displacement: 0 }
  tip: { traction: [0, traction * sin(angle), -traction * cos(angle)] }
outputs:
  sag: { average: tip, of: -dz, unit: mm }
  stress: { max: fillet, of: mises, unit: MPa }
  safety: { formula: strength / stress, below: 1 }
  reaction: { force: wall, along: [0, 0, 1], unit: N }
method: { name: quasi-monte-carlo, samples: 1024 }
seed: 1
