// From the space to the screen, and the gestures that move the view.

/** The eye's distance from the middle of the scene, in radii of the scene. */
const EYE = 5;
const HOME = { yaw: -0.5, pitch: 0.38, zoom: 1, panX: 0, panY: 0 };

/**
 * A point on the screen. `scale` is pixels to a unit of length there; `depth` runs from -1 at the
 * front of the scene to 1 at the back.
 * @typedef {{x: number, y: number, scale: number, depth: number}} Spot
 */

export class Camera {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {boolean} solid Whether the space has three dimensions.
   * @param {() => void} moved
   */
  constructor(canvas, solid, moved) {
    this.canvas = canvas;
    this.solid = solid;
    this.view = { ...HOME };
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.drag(event);
      moved();
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(event);
      moved();
    }, { passive: false });
    canvas.addEventListener("dblclick", () => {
      this.view = { ...HOME };
      moved();
    });
  }

  /** @param {PointerEvent} event */
  drag({ movementX, movementY, shiftKey }) {
    const { view } = this;
    if (this.solid && !shiftKey) {
      view.yaw += movementX / 150;
      view.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.pitch + movementY / 150));
    } else {
      view.panX += movementX;
      view.panY += movementY;
    }
  }

  /**
   * Zooms about the pointer.
   * @param {WheelEvent} event
   */
  zoom({ deltaY, deltaMode, offsetX, offsetY }) {
    const { view, canvas } = this;
    const pixels = deltaMode === WheelEvent.DOM_DELTA_PIXEL ? deltaY : 30 * deltaY;
    const factor = Math.max(0.2, Math.min(1e4, view.zoom * Math.exp(-pixels / 500))) / view.zoom;
    view.zoom *= factor;
    view.panX += (1 - factor) * (offsetX - canvas.clientWidth / 2 - view.panX);
    view.panY += (1 - factor) * (offsetY - canvas.clientHeight / 2 - view.panY);
  }

  /**
   * The projection that, before any zoom, fits the box between two corners on the canvas. In 3D,
   * z is up.
   * @param {[Point, Point]} bounds
   * @returns {(point: Point) => Spot}
   */
  lens([low, high]) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { yaw, pitch, zoom, panX, panY } = this.view;
    const [left, top] = [width / 2 + panX, height / 2 + panY];
    const middle = low.map((x, axis) => (x + high[axis]) / 2);
    const sides = low.map((x, axis) => high[axis] - x);
    if (!this.solid) {
      const scale = zoom * 0.9 * Math.min(width / sides[0], height / sides[1]);
      return ([x, y]) => (
        { x: left + (x - middle[0]) * scale, y: top - (y - middle[1]) * scale, scale, depth: 0 }
      );
    }
    const radius = Math.hypot(...sides) / 2;
    // As tall as the box can look at the first pitch, however it is turned.
    const tall = Math.hypot(sides[0], sides[1]) * Math.sin(HOME.pitch) + sides[2] * Math.cos(HOME.pitch);
    const fit = zoom * 0.84 * Math.min(width / (2 * radius), height / tall);
    const [cosYaw, sinYaw] = [Math.cos(yaw), Math.sin(yaw)];
    const [cosPitch, sinPitch] = [Math.cos(pitch), Math.sin(pitch)];
    return (point) => {
      const x = point[0] - middle[0], y = point[1] - middle[1], z = point[2] - middle[2];
      const across = x * cosYaw - y * sinYaw, away = x * sinYaw + y * cosYaw;
      const depth = (away * cosPitch - z * sinPitch) / radius;
      const scale = (fit * EYE) / Math.max(EYE + depth, 0.1);
      const up = away * sinPitch + z * cosPitch;
      return { x: left + across * scale, y: top - up * scale, scale, depth };
    };
  }
}
