# A section through the compacted clay under a landfill. How likely is a leak of seven times the usual one?
# Metres and years: u is the head above the clay's base, and the leak is per metre along the landfill.
# See docs/rare-events.md.
title: A leak through a clay liner, at one in a million
units: { length: m }
mesh: { shape: rectangle, x: [0, 10], y: [0, 1], cells: [60, 12] }
random:
  K: # m/year; 0.03 is about 1e-9 m/s. The layers of compaction make it far more uniform along than across.
    { type: field, distribution: lognormal, mean: 0.03, std: 0.03, kernel: exponential, length: [3, 0.3], captured: 1 }
  pond: { type: gumbel, mean: 0.3, std: 0.08 } # m; the year's highest level of leachate
equation:
  conductivity: K
boundary:
  top: { value: 1 + pond }
  bottom: { value: 0 }
outputs:
  leak: { outflow: bottom, exceeds: 1.9, unit: m²/year }
method: { name: rare-event, tolerance: 0.1 }
sensitivityMaps: leak
