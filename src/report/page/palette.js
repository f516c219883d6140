// Colours, and the shaded balls that 3D is drawn with.

/** Told apart on a dark ground, the first few also without red-green vision. */
export const CATEGORIES = [
  "#58b4f5", "#f5a742", "#4fd1a5", "#e87fb8", "#f0e36b", "#a58cf5",
  "#f2705f", "#9bd45a", "#6fe0e8", "#c9a27e", "#6f86f0", "#dfe6ee",
];

const RAMP_STOPS = [[58, 84, 196], [56, 160, 222], [104, 214, 176], [246, 222, 92], [246, 110, 70]];

/** From slow to fast. */
export const RAMP = Array.from({ length: 24 }, (_, step) => {
  const along = (step / 24) * (RAMP_STOPS.length - 1);
  const [from, to] = RAMP_STOPS.slice(Math.floor(along));
  return `rgb(${from.map((part, index) => Math.round(part + (to[index] - part) * (along % 1)))})`;
});

export const INKS = {
  wall: "#c3cedb",
  periodic: "#5d6c80",
  obstacle: "#66758a",
  obstacleEdge: "#aab7c8",
  sector: "#e3e9f0",
  contact: "#ff6b6b",
  all: "#ffffff",
  ground: "#111823",
};

/** How many steps of darkness tell the far bodies from the near. */
export const SHADES = 8;

/** @type {Map<string, HTMLCanvasElement[]>} */
const sprites = new Map();

/**
 * Pictures of a lit ball, from the nearest shade to the farthest.
 * @param {string} colour
 */
export function ballSprites(colour) {
  let shades = sprites.get(colour);
  if (!shades) {
    shades = Array.from({ length: SHADES }, (_, shade) => litBall(colour, (0.6 * shade) / SHADES));
    sprites.set(colour, shades);
  }
  return shades;
}

/**
 * @param {string} colour
 * @param {number} darkness
 */
function litBall(colour, darkness) {
  const radius = 48;
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = 2 * radius;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(radius, 0, 0, radius, radius, radius);
  const light = pen.createRadialGradient(-0.35, -0.4, 0.05, -0.15, -0.2, 1.25);
  light.addColorStop(0, "rgb(255 255 255 / 65%)");
  light.addColorStop(0.3, "rgb(255 255 255 / 0%)");
  light.addColorStop(0.31, "rgb(0 0 0 / 0%)");
  light.addColorStop(1, "rgb(0 0 0 / 70%)");
  pen.arc(0, 0, 1, 0, 2 * Math.PI);
  for (const coat of [colour, light, `rgb(10 14 20 / ${darkness})`]) {
    pen.fillStyle = coat;
    pen.fill();
  }
  return canvas;
}
