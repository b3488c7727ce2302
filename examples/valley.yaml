# A valley aquifer from an outline, a raster of its thickness and a table of boreholes. Metres and days:
# u is the head, and the conductivity stands for the transmissivity. See docs/tutorial-site.md.
title: A valley aquifer from its site data
units: { length: m }
mesh:
  shape: polygon
  outline: { file: valley.geojson, where: { name: aquifer } }
  boundaries:
    river: { file: valley.geojson, where: { name: river } }
    hills: { file: valley.geojson, where: { name: hills } }
  size: 60
data:
  thickness: { file: valley-thickness.asc, interpolation: linear } # m
random:
  K: # m/day
    type: field
    distribution: lognormal
    mean: 18
    std: 16.8
    kernel: exponential
    length: 270
    captured: 1
    given: { file: valley-boreholes.csv, column: K, columns: { x: easting, y: northing } }
equation:
  conductivity: K * thickness # m²/day
boundary:
  hills: { value: 112 }
  river: { value: 104 }
outputs:
  baseflow: { outflow: river } # m³/day
  cellar: { point: [412800, 5630600], exceeds: 107.5 } # m
method: { name: monte-carlo, samples: 500 }
seed: 1
