# A pumping test in a confined aquifer: a well takes 1,000 m³ a day for 12 hours, and two piezometers record the fall
# and the recovery. Metres and days: x is the distance from the well, and u the change of head. See docs/inversion.md.
# The readings are made up: Theis's formula for T = 320 m²/day and S = 0.0002, with errors of 0.02 m.
title: A pumping test
units: { length: m, time: d }
mesh: { shape: interval, x: [0.1, 50000], cells: 40, grading: 500000, axisymmetric: true }
element: P2
random: # the prior
  T: { type: lognormal, logMean: 5.5, logStd: 1, unit: m²/day } # the transmissivity
  S: { type: lognormal, logMean: -9, logStd: 1.5 } # the storativity
  error: { type: lognormal, logMean: -3, logStd: 1, unit: m } # of a reading
time: { end: 1, tolerance: 0.001 }
equation: { capacity: S, conductivity: T, initial: 0 }
boundary:
  left: { rate: "t < 0.5 ? -1000 : 0" }
  right: { value: 0 }
outputs:
  neighbour: { point: [400], at: 0.5, unit: m } # the change of head in a neighbour's well
observations:
  file: piezometers.csv
  columns: { x: distance, t: day, value: change }
  noise: error
  worth: neighbour
  proposed:
    points: [{ name: a third piezometer, point: [300], t: 0.5 }]
method: laplace
