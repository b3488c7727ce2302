# Le Maître et al. 2001, section 5.3. Their Prandtl number of 6 is taken as printed: diffusivity over viscosity.
# Their figures, of vortices that the plate sheds later on, take ten times as long: --set time.end=100
title: Two streams past a plate, one of them with a random temperature
mesh: { shape: rectangle, y: [0, 5], cells: [100, 352] }
random:
  hot: { type: normal, mean: 1, std: 0.1 }
define:
  nu: 1 / 826
  slope: 0.4
  across: (abs(x - 0.5) - 0.3) / 0.2 # from -1 to 1 over each stream
equation:
  type: navier-stokes
  viscosity: nu * (1 + slope * (T - 1))
  diffusivity: 6 * nu
boundary:
  bottom:
    velocity: [0, "max(0, 1 - across^2)"]
    temperature: "x > 0.5 ? hot : 1"
  top: { velocity: outflow }
time: { end: 10 }
outputs:
  mixed: { average: top, of: temperature }
  wake: { point: [0.5, 1], of: u }
method: { name: galerkin, degree: 3 }
