// Draws scenes with three.js. Browsers allow few WebGL contexts, so one serves all figures, which copy its picture.
import {
  AmbientLight,
  BufferAttribute,
  BufferGeometry,
  DataTexture,
  DirectionalLight,
  DoubleSide,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshLambertMaterial,
  OrthographicCamera,
  Plane,
  SRGBColorSpace,
  type Texture,
  Vector3,
  WebGLRenderer,
  Scene as World,
} from "three";
import type { Renderer, Scene, Surface } from "./scene.js";

/** Mostly ambient, so that shading changes the colours little. A surface that faces the lamp has its own colour. */
const LIGHT = { ambient: 0.55 * Math.PI, lamp: 0.5 * Math.PI };

const geometryOf = (positions: Float32Array): BufferGeometry =>
  new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));

function meshOf({ positions, paint, opacity, cut, raised }: Surface, map: Texture, planes: Plane[]) {
  const geometry = geometryOf(positions);
  if (typeof paint !== "string") {
    const places = new Float32Array(2 * paint.length).map((_, at) => (at % 2 ? 0.5 : paint[at / 2]));
    geometry.setAttribute("uv", new BufferAttribute(places, 2));
  }
  const material = new MeshLambertMaterial({
    ...(typeof paint === "string" ? { color: paint } : { map }),
    side: DoubleSide,
    flatShading: true,
    opacity,
    transparent: opacity < 1,
    depthWrite: opacity === 1,
    clippingPlanes: cut ? planes : [],
    polygonOffset: true,
    polygonOffsetFactor: raised ? 1 : 2,
    polygonOffsetUnits: raised ? 1 : 8,
  });
  return new Mesh(geometry, material);
}

function build(scene: Scene): { scene: Scene; group: Group; dispose(): void } {
  const { surfaces, edges, palette, cut } = scene;
  const map = Object.assign(new DataTexture(palette, 256, 1), { colorSpace: SRGBColorSpace, needsUpdate: true });
  const clippingPlanes = cut ? [new Plane(new Vector3(...cut.normal), cut.constant)] : [];
  const parts = [
    ...surfaces.map((surface) => meshOf(surface, map, clippingPlanes)),
    new LineSegments(geometryOf(edges), new LineBasicMaterial({ color: "#5b6875", clippingPlanes })),
  ];
  const dispose = (): void => {
    for (const { geometry, material } of parts) for (const held of [geometry, material]) held.dispose();
    map.dispose();
  };
  return { scene, group: new Group().add(...parts), dispose };
}

/** Nothing if the browser has no WebGL. */
export function openRenderer(): Renderer | undefined {
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("webgl2", { antialias: true, alpha: true });
  if (!context) return undefined;
  const renderer = new WebGLRenderer({ canvas, context });
  renderer.localClippingEnabled = true;
  renderer.setClearAlpha(0);
  const lamp = new DirectionalLight("white", LIGHT.lamp);
  const world = new World().add(new AmbientLight("white", LIGHT.ambient), lamp);
  let built: ReturnType<typeof build> | undefined;
  return {
    draw(scene, { centre, up, back, halfWidth, halfHeight }, pen) {
      const earlier = built?.scene === scene ? undefined : built;
      earlier?.group.removeFromParent();
      if (built?.scene !== scene) built = build(scene);
      world.add(built.group);
      const camera = new OrthographicCamera(-halfWidth, halfWidth, halfHeight, -halfHeight, 1, 7);
      camera.position.set(...centre).addScaledVector(new Vector3(...back), 4);
      camera.up.set(...up);
      camera.lookAt(...centre);
      lamp.position.set(-0.3, 0.6, 1).applyQuaternion(camera.quaternion);
      const { width, height } = pen.canvas;
      if (canvas.width !== width || canvas.height !== height) renderer.setSize(width, height, false);
      renderer.render(world, camera);
      // Only now, so that the new materials find their shaders compiled.
      earlier?.dispose();
      pen.drawImage(canvas, 0, 0);
    },
    close() {
      built?.dispose();
      renderer.dispose();
      renderer.forceContextLoss();
    },
  };
}
