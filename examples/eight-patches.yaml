# Nouy and Pled (2018), section 5: -div(K grad u) + R u^3 = 1 on a strip, with K and R random in eight
# small squares. Each lies in a patch whose mesh is twice as fine. See docs/patches.md.
title: Eight nonlinear inclusions in a strip
mesh:
  shape: rectangle
  x: [0, 2]
  y: [0, 16]
  cells: [20, 160]
  regions:
    near: abs(x - 1) < 0.5 && abs(y - 2 * floor(y / 2) - 1) < 0.5
random:
  k1: { type: uniform, min: 0, max: 1 }
  r1: { type: uniform, min: 0, max: 1 }
  k2: { type: uniform, min: 0, max: 1 }
  r2: { type: uniform, min: 0, max: 1 }
  k3: { type: uniform, min: 0, max: 1 }
  r3: { type: uniform, min: 0, max: 1 }
  k4: { type: uniform, min: 0, max: 1 }
  r4: { type: uniform, min: 0, max: 1 }
  k5: { type: uniform, min: 0, max: 1 }
  r5: { type: uniform, min: 0, max: 1 }
  k6: { type: uniform, min: 0, max: 1 }
  r6: { type: uniform, min: 0, max: 1 }
  k7: { type: uniform, min: 0, max: 1 }
  r7: { type: uniform, min: 0, max: 1 }
  k8: { type: uniform, min: 0, max: 1 }
  r8: { type: uniform, min: 0, max: 1 }
define:
  inclusion: abs(x - 1) < 0.25 && abs(y - 2 * floor(y / 2) - 1) < 0.25
  k: "y < 2 ? k1 : y < 4 ? k2 : y < 6 ? k3 : y < 8 ? k4 : y < 10 ? k5 : y < 12 ? k6 : y < 14 ? k7 : k8"
  r: "y < 2 ? r1 : y < 4 ? r2 : y < 6 ? r3 : y < 8 ? r4 : y < 10 ? r5 : y < 12 ? r6 : y < 14 ? r7 : r8"
equation:
  conductivity: "inclusion ? 1 + k : 1"
  reaction: "inclusion ? r * u^3 : 0"
  source: 1
boundary:
  all: { value: 0 }
outputs:
  fourth: { point: [1, 7] }
  between: { point: [1, 8] }
  outflow: { outflow: all }
method: { name: patches, patches: near, refine: 1, tolerance: 0.001 }
